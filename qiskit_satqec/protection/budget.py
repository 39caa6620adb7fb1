"""What an estimate will cost, before any shot is spent."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .result import ProtectedCircuit


@dataclass(frozen=True, eq=False)
class ShotBudget:
    """What ``ProtectedEstimator.run`` would submit for one pub. Print it for a summary.

    Attributes:
        shot_cost: For each of the result's values, the shots that stand for a noiseless one.
        shots: All the pub's shots, of every circuit and set of parameter values.
        randomizations: The sets of parameter values that those are spread over.
        protected: The circuits, one for each group of terms that commute qubit by qubit.
    """

    shot_cost: NDArray[np.float64]
    shots: int
    randomizations: int
    protected: tuple[ProtectedCircuit, ...] = field(repr=False)

    def __str__(self) -> str:
        circuits = f"{len(self.protected)} circuit{'s' * (len(self.protected) != 1)}"
        shots = f"{self.shots:,}" if self.shots < 10**12 else f"{float(self.shots):.2g}"
        return (
            f"{shots} shots, over {self.randomizations:,} runs of {circuits}. "
            f"Up to {self.shot_cost.max(initial=1):.3g} shots stand for a noiseless one."
        )
