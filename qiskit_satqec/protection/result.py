"""What ``protect`` returns."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, overload

from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, SamplerPubResult
from qiskit.quantum_info import SparsePauliOp

from ..codes.stabilizer import StabilizerCode
from ..experiments.readout import select
from ..experiments.selection import Count, Counts, Selection
from ..runtime.pickles import restore

_FIGURES = (
    "reason",
    "added_qubits",
    "two_qubit_gates",
    "added_gates",
    "expected_error",
    "expected_kept",
    "baseline_error",
    "baseline_kept",
    "simulated",
    "depth",
    "layers",
    "duration",
    "shot_cost",
    "baseline_depth",
    "baseline_duration",
    "baseline_shot_cost",
    "data_qubits",
    "check_qubits",
)
_VERIFIED = {"algebra": "by algebra", "stim": "in Stim", "statevector": "by state vectors"}


@dataclass(frozen=True)
class Check:
    """One test that every kept shot passes.

    Attributes:
        kind: "parity" or "number" for a symmetry that the measured bits show for free. "pauli" for
            an operator that an added qubit controls, and "readout" for a bit that is read twice.
            "code" for a check of a local encoding, "mediator" for a qubit that carries gates
            between others, and "flag" for one that only watches single gates.
        operator: What is checked, on your qubits as they are at the end of your circuit. The last
            three kinds have none.
        description: The same in words.
    """

    kind: str
    operator: SparsePauliOp | None = field(repr=False, hash=False)
    description: str

    def __str__(self) -> str:
        return self.description


@dataclass(frozen=True, eq=False)
class ProtectedCircuit:
    """A compiled circuit with checks, and what they are expected to gain. Print it for a report.

    An error is the total variation distance of the kept shots from the ideal outcomes. The baseline
    has only the checks that need no added qubit. On a coupling map it is your circuit's own gates,
    as Qiskit lays them out and routes them. Otherwise it is our own compilation.

    Attributes:
        circuit: Run this. It has your registers and parameters, and one more register if it reads
            qubits that you do not.
        code: Your circuit's symmetries, extended by a generator for each added qubit. It is on your
            qubits, as they are at the end of your circuit, and then the added ones. ``circuit``
            holds this code up to the Clifford gates that it was compiled with. A local encoding
            mutates the symmetries.
        checks: Each check, with its ``kind``, its ``operator`` and a ``description``.
        added_qubits: The qubits that were added as checks.
        two_qubit_gates: Those of ``circuit``.
        added_gates: How many more that is than in the baseline. It may be negative.
        expected_error: The error with the checks.
        expected_kept: The share of shots that passes them.
        baseline_error: The error of the baseline.
        baseline_kept: The share of shots that the baseline keeps.
        simulated: Whether those four come from simulating the faults. If the circuit is too large
            for that, the errors are rough, and mostly too high.
        reason: Why qubits were added, or why not.
        verified: The checks against your circuit that ``circuit`` has passed: "algebra" and "stim"
            at any size, and "statevector" if it is small.
        source: The circuit whose outcomes ``circuit`` has: yours, or yours reordered.
        depth: The layers of two-qubit gates.
        layers: How many of those differ in their pairs of qubits.
        duration: The seconds of one shot, if the backend gives the times of its gates.
        shot_cost: The shots that stand for a noiseless one, if the faults that pass the parity
            checks are cancelled by quasi-probability.
        baseline_depth: The depth of the baseline.
        baseline_duration: Its duration.
        baseline_shot_cost: Its shot cost.
        data_qubits: The qubits of ``circuit`` from which your qubits are read.
        check_qubits: Those that are read as checks.
    """

    circuit: QuantumCircuit = field(repr=False)
    code: StabilizerCode
    checks: tuple[Check, ...] = field(repr=False)
    added_qubits: int
    two_qubit_gates: int
    added_gates: int
    expected_error: float
    expected_kept: float
    baseline_error: float
    baseline_kept: float
    simulated: bool
    reason: str
    _selection: Selection = field(repr=False)
    _guessed: bool = field(default=False, repr=False)  # the value of some parameter
    verified: tuple[str, ...] = field(default=(), repr=False)
    source: QuantumCircuit = field(default_factory=QuantumCircuit, repr=False)
    depth: int = field(default=0, repr=False)
    layers: int = field(default=0, repr=False)
    duration: float | None = field(default=None, repr=False)
    shot_cost: float = field(default=math.nan, repr=False)
    baseline_depth: int = field(default=0, repr=False)
    baseline_duration: float | None = field(default=None, repr=False)
    baseline_shot_cost: float = field(default=math.nan, repr=False)
    data_qubits: tuple[int, ...] = field(default=(), repr=False)
    check_qubits: tuple[int, ...] = field(default=(), repr=False)
    _routed: bool = field(default=False, repr=False)  # the baseline, by Qiskit

    __setstate__ = restore

    @overload
    def postselect(
        self, result: Counts[Count], *, register: str | None = ..., conserved: bool = ...
    ) -> dict[str, Count]: ...
    @overload
    def postselect(
        self, result: SamplerPubResult, *, register: str | None = ..., conserved: bool = ...
    ) -> BitArray | Any: ...
    def postselect(
        self,
        result: SamplerPubResult | Counts,
        *,
        register: str | None = None,
        conserved: bool = True,
    ) -> Any:
        """Return your bits in the shots that pass every check, with a warning if none does.

        Args:
            result: The item of a ``SamplerV2`` result that ran ``circuit``, or its counts, or the
                item of an ``Executor``'s. If that is twirled, the flips of its measurements are
                undone, and its first axis is taken for the randomisations and joined.
            register: One of your registers. By default all are joined, the first on the right.
            conserved: If false, only the added qubits decide. Shots with a wrong particle number
                or parity then stay, as configuration recovery in SQD needs them to.

        Returns:
            A ``BitArray``. For several sets of parameter values, which keep different numbers of
            shots, it is a NumPy array with one ``BitArray`` for each. Counts give counts.

        Raises:
            SatQECError: If the result is another circuit's.
        """
        return select(self._selection, result, register, conserved)

    def to_json(self) -> dict[str, Any]:
        """Return the report and the checks as plain data. IBM's ``RuntimeEncoder`` calls this."""
        return {name: getattr(self, name) for name in _FIGURES} | {
            "verified": list(self.verified),
            "descriptions": [check.description for check in self.checks],
            "checks": self._selection.to_dict(),
        }

    def _table(self) -> list[str]:
        names = (
            ("Qiskit's routing", "protected")
            if self._routed
            else ("no added qubit", "with the checks")
        )
        times = self.baseline_duration, self.duration
        columns = [
            ("", *names),
            ("added qubits", 0, self.added_qubits),
            ("two-qubit gates", self.two_qubit_gates - self.added_gates, self.two_qubit_gates),
            ("depth", self.baseline_depth, self.depth),
            ("duration", *(f"{1e6 * time:.3g} µs" for time in times if time is not None)),
            ("expected error", f"{self.baseline_error:.2g}", f"{self.expected_error:.2g}"),
            ("shots kept", *(f"{100 * k:.3g}%" for k in (self.baseline_kept, self.expected_kept))),
            ("shot cost", f"{self.baseline_shot_cost:.3g}", f"{self.shot_cost:.3g}"),
        ]
        shown = [list(map(str, column)) for column in columns if len(column) == 3]
        for index, column in enumerate(shown):
            align, width = str.rjust if index else str.ljust, max(map(len, column))
            column[:] = [align(cell, width) for cell in column]
        rows = ["  ".join(row) for row in zip(*shown, strict=True)]
        return rows[: 2 + bool(self.added_qubits or self._routed)]

    def __str__(self) -> str:
        checks = [
            line
            for check, count in Counter(map(str, self.checks)).items()
            for line in ([f"- {check}"] * count if count < 4 else [f"- {count} times {check}"])
        ]
        rough = ["The circuit is too large to simulate, so these errors are rough."] * (
            not self.simulated
        )
        guessed = ["These figures are for small angles, and differ at other parameter values."]
        ways = [_VERIFIED[name] for name in self.verified]
        ran = [f"Compared with your circuit {_joined(ways)}."] * ("algebra" in self.verified)
        ran = ran or ["Not compared with your circuit: its angles were nowhere all real."] * len(
            ways
        )
        table = self._table()
        return "\n".join([self.reason, *checks, *table, *rough, *guessed * self._guessed, *ran])


def _joined(words: list[str]) -> str:
    return " and ".join([", ".join(words[:-1]), *words[-1:]])
