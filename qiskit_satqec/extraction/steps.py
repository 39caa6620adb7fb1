"""What a circuit runs between its two ends: rounds, each of gadgets or of perfect checks."""

from dataclasses import dataclass
from typing import Literal

from ..noise.rates import Edge
from .gadget import Gadget, Qubits, Reads
from .gauge import Measured


@dataclass(frozen=True, eq=False)
class PerfectChecks:
    """Measures some operators, each at once and with no ancilla.

    Attributes:
        checks: The operators.
        flip: The probability that an outcome is misreported.
    """

    checks: Measured
    flip: float = 0

    @property
    def measured(self) -> Qubits:
        """A number for each operator, in place of its ancilla."""
        return tuple(range(len(self.checks.signs)))

    @property
    def reads(self) -> Reads:
        """As for a ``Gadget``."""
        products = self.checks.products
        return tuple(enumerate([(i,) for i in self.measured] if products is None else products))


Step = Gadget | PerfectChecks


@dataclass(frozen=True)
class Steps:
    """The rounds of a circuit.

    Attributes:
        first: Where the data start.
        last: Where they end.
        rounds: The steps of each round of checks, or of each reading of the logical operators.
        reset: How ancillas return to 0: by a "gate"; by "feedback" from their outcomes, which is
            then folded into the detectors; or "never", so that their outcomes are tracked.
        repeats: How often the last round runs, as a loop.
        prepared: How many rounds belong to the preparation, if that is not noiseless.
        checks: The stabilizers that are measured, unless they are just the code's generators.
    """

    first: Qubits
    last: Qubits
    rounds: list[list[Step]]
    reset: Literal["gate", "feedback", "never"]
    repeats: int = 1
    prepared: int | None = None
    checks: Measured | None = None

    @property
    def gadgets(self) -> list[Gadget]:
        """Each gadget once."""
        distinct = dict.fromkeys(step for steps in self.rounds for step in steps)
        return [step for step in distinct if isinstance(step, Gadget)]

    @property
    def pairs(self) -> list[Edge]:
        """The qubits of each two-qubit gate of those."""
        return [(a, b) for gadget in self.gadgets for _, a, b in gadget.gates if a != b]
