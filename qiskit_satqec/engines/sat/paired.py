"""The unknown generators of a subsystem or entanglement-assisted code.

Their group has s stabilizers and p anticommuting pairs. A subsystem code measures the stabilizers,
and the whole group is harmless. An entanglement-assisted code is the other way round.
"""

import itertools

from ...algebra.gf2 import Bits
from ...solvers.formula import FALSE, TRUE
from . import limits
from .generators import Generators, require_echelon, require_letter_order
from .limits import Rows


class PairedGenerators(Generators):
    """Generators in a standard form, or else tied to unknown stabilizers and logical operators."""

    def _systematic(self) -> None:
        """Give each stabilizer a pivot, and each pair the X and Z of a qubit of its own.

        With the stabilizers' pivots cleared, the pairs commute as their parts on the other qubits
        do. The Pfaffian of those commutations is 1. It is the sum of the minors on each p of the
        qubits, so one minor is 1, and its qubits can be put next.
        """
        spec, formula, css = self.spec, self.formula, self.spec.constraints.css
        n, p, s = spec.n, spec.pairs, spec.r - 2 * spec.pairs
        x_type = s if self.style.split is None else self.style.split - p
        self.pivots = [row if row < x_type else n + row for row in range(s)]
        own = self._letters(list(range(2 * n)), range(s, s + p))
        for index, pivot in enumerate(self.pivots + own):
            free = set(range(pivot // n * n, pivot // n * n + n) if css else range(2 * n))
            free -= {*self.pivots, *([n + index] if index < s else own)}
            row = [formula.variable() if column in free else FALSE for column in range(2 * n)]
            row[pivot] = TRUE
            self.new.append(row)
        self.types = [TRUE if pivot < n else FALSE for pivot in (self.pivots + own) * css]
        turned = "" if css else " and rotated by single-qubit Cliffords"
        self.symmetries.append(
            f"qubits are permuted{turned} so that the stabilizers and the pairs are systematic"
        )
        if not self.style.order:
            return
        # The order reads the stabilizers beyond their pivots, then the pairs on the last qubits.
        middle, last = range(s, s + p), range(s + p, n)
        letters = [self._letters(row, range(s, n)) for row in self.new[:s]]
        formula.sorted(letters[:x_type])
        formula.sorted(letters[x_type:])
        self._order_qubits(last)
        formula.sorted([[row[c] for row in self.new[:s] for c in (q, n + q)] for q in middle])
        if not css:
            self._order_letters(last)
            require_letter_order(formula, self.new[:s], middle)
        if not s:
            tails = [self._letters(row, last) for row in self.new]
            formula.sorted(tails[::2])
            for x, z in () if css else zip(tails[::2], tails[1::2], strict=True):
                formula.sorted([x, z, list(map(formula.xor, x, z))])

    def _relate(self) -> None:
        spec, formula, s = self.spec, self.formula, self.spec.r - 2 * self.spec.pairs
        if self.pivots is None:
            stabilizers = self._stabilizers(s)
            xs, zs = limits.logical_rows(formula, spec, self.rows + stabilizers, ())
            self._logicals = xs + zs
            require_echelon(formula, stabilizers, list(range(2 * spec.n)), self._logicals)
            others = self.rows
        else:
            stabilizers, others = self.rows[:s], self.rows[s:]
            self._require_pairs(others)
        for a, b in [
            *itertools.combinations(stabilizers, 2),
            *itertools.product(stabilizers, others),
        ]:
            formula.add(-limits.product(formula, a, b))
        if spec.gauge_qubits:
            self.measured = stabilizers

    def _stabilizers(self, count: int) -> Rows:
        n, split = self.spec.n, self.style.split
        rows = [[self.formula.variable() for _ in range(2 * n)] for _ in range(count)]
        if split is not None:
            for index, row in enumerate(rows):
                start = n * (index < split - self.spec.pairs)
                row[start : start + n] = [FALSE] * n
        return rows

    def _require_pairs(self, rows: Rows) -> None:
        """Require that the matrix of the rows' commutations has an inverse."""
        formula, size = self.formula, len(rows)
        clashes, inverse = ([[FALSE] * size for _ in rows] for _ in range(2))
        for i, j in itertools.combinations(range(size), 2):
            clashes[i][j] = clashes[j][i] = limits.product(formula, rows[i], rows[j])
            inverse[i][j] = inverse[j][i] = formula.variable()
        for i, j in itertools.product(range(size), repeat=2):
            entry = formula.parity(map(formula.both, clashes[i], inverse[j]), shared=False)
            formula.add(entry if i == j else -entry)

    def require_harmless(self, error: Bits, claim: int) -> None:
        """Let a claim hold only if an error without a syndrome does no harm."""
        spec, formula = self.spec, self.formula
        if self.pivots is None:
            rest = [limits.product(formula, row, limits.constants(error)) for row in self._logicals]
        else:
            s, size = len(self.pivots), 2 * spec.pairs
            rest = self._remainder(error, range(s, spec.n))
            if spec.gauge_qubits:  # what is left on the pairs' own qubits names the other factors
                tails = (self._letters(row, range(s + spec.pairs, spec.n)) for row in self.rows[s:])
                rest = [
                    formula.parity([bit, *map(formula.both, rest[:size], column)], shared=False)
                    for bit, *column in zip(rest[size:], *tails, strict=True)
                ]
        for literal in rest:
            formula.add(-claim, -literal)
