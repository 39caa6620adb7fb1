"""A compiled design, and what the search makes of it."""

from dataclasses import dataclass
from functools import cached_property

from ..device.error_rates import ErrorRates, Qubits
from .design.assemble import Design
from .physical.cost_model import CostModel, Forecast
from .physical.network import Network
from .physical.timing import FEW_LAYERS, Timing, count_layers, schedule

_MANY = 0.07  # the share of the shot cost's logarithm that is charged for over a few layers


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design, compiled.

    Attributes:
        model: Of the program that it compiles.
        design: The design.
        network: The circuit.
        qubits: The device's qubits that it is on.
        rates: Theirs.
        forecast: Its error and its shots.
        unrouted: The fewest two-qubit gates that it has had.
        holes: How many of the slots from ``first`` on are of qubits that route. Flags follow.
        finished: Whether it was a finalist, with no idle qubit and the best forecast there is.
    """

    model: CostModel
    design: Design
    network: Network
    qubits: Qubits
    rates: ErrorRates
    forecast: Forecast
    unrouted: int
    holes: int = 0
    finished: bool = False

    @property
    def added(self) -> int:
        """The number of qubits that are checks."""
        return len(self.network.checks(self.model.program.n))

    @property
    def first(self) -> int:
        """The first slot that is not the design's."""
        return self.design.program.n + len(self.design.checks)

    @cached_property
    def timing(self) -> Timing:
        """Its schedule."""
        return schedule(self.network, self.rates, self.model.fixed)

    @cached_property
    def layers(self) -> tuple[int, int]:
        """Its depth in two-qubit gates, and the number of those layers that differ."""
        return count_layers(self.network, self.timing.roles)

    @cached_property
    def score(self) -> float:
        """That of its forecast. Many distinct layers may count too."""
        if not self.model.layered or self.layers[1] <= FEW_LAYERS:
            return self.forecast.score
        cost, charge = self.forecast.cost, self.model.charge
        return self.forecast.score + charge((1 + _MANY) * cost) - charge(cost)
