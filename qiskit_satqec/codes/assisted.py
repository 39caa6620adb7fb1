"""The entanglement-assisted code."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from qiskit.quantum_info import PauliList

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import Paulis, parse_paulis, to_labels, to_pauli_list
from ..exceptions import SatQECError, brief, check_int
from .code import Code, labels_of, parameters_of, sign_bits_of
from .detection import Groups
from .display import code_html
from .stabilizer import code_from_rows


class EntanglementAssistedCode(Code):
    """An immutable [[n,k,d;c]] code, whose sender shares c Bell pairs with the receiver.

    Its generators and logical operators are written on n + c qubits. The highest c are the
    receiver's, which suffer no errors and hold no logical information. Errors are on the other n.

    Args:
        generators: Paulis, as for ``StabilizerCode``. With ``ebits`` they commute, and include the
            receiver's qubits. Without it they are the sender's parts alone, and the fewest qubits
            that make them commute are added.
        ebits: The number c.

    Raises:
        SatQECError: If the receiver's qubits are not fully entangled with the sender's, or there
            is no need for any.

    Example:
        >>> code = EntanglementAssistedCode(["IZZ", "ZZI", "IXX", "XXI"])
        >>> code.n, code.k, code.distance(), code.ebits
        (3, 1, 3, 2)
    """

    def __init__(self, generators: Paulis, *, ebits: int | None = None) -> None:
        rows, signs = parse_paulis(generators, "generators")
        if ebits is None:
            x, z = symplectic.anticommuting_pairs(rows)
            if not (ebits := len(x)):
                raise SatQECError(
                    f"the generators {brief(to_labels(rows))} all commute, so they need no ebit: "
                    "give ebits= if they include the receiver's qubits, or use StabilizerCode"
                )
            own_x, own_z = symplectic.halves(rows)
            more_x, more_z = (symplectic.anticommutation(rows, part) for part in (z, x))
            rows = np.hstack([own_x, more_x, own_z, more_z])
        whole = code_from_rows(rows, signs)
        ebits = check_int("ebits", ebits, 1, whole.n // 2)
        self._checks, self._signs = whole.check_matrix, sign_bits_of(whole)
        if gf2.rank(symplectic.restrict(self._checks, slice(-ebits, None))) < 2 * ebits:
            raise SatQECError(
                f"with ebits={ebits}, some error on the receiver's qubits has no syndrome, so they "
                "are not halves of Bell pairs"
            )
        self.__dict__["ebits"] = ebits

    @property
    def sender_generators(self) -> PauliList:
        """The generators' parts on the n qubits that are sent. Some of them anticommute."""
        return to_pauli_list(self._groups.measured)

    @cached_property
    def _groups(self) -> Groups:
        sent = symplectic.restrict(self._checks, slice(self.n))
        return Groups(sent, symplectic.centre(sent))

    @cached_property
    def _logicals(self) -> tuple[Bits, Bits]:
        x, z = symplectic.anticommuting_pairs(symplectic.normalizer(self._groups.measured))
        return symplectic.pad(x, self.n + self.ebits), symplectic.pad(z, self.n + self.ebits)

    def __repr__(self) -> str:
        if self._checks.size <= 480:
            return f"EntanglementAssistedCode({labels_of(self)}, ebits={self.ebits})"
        weights = f"weights {min(self.weights)} to {max(self.weights)}"
        return f"<EntanglementAssistedCode {parameters_of(self)}, {weights}>"

    def _repr_html_(self) -> str:
        title = f"{parameters_of(self)} entanglement-assisted code, the receiver on the left"
        return code_html(self._checks, self._signs, title)
