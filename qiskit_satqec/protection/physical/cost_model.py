"""The cost model: what each fault costs, and a network's error and kept fraction of shots."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra import gf2
from ...device.error_rates import ErrorRates
from ...experiments.selection import Selection
from ..logical.free_checks import FreeChecks
from ..logical.program import Program
from .fault_effects import EARLIER, FLIPS, LATER, MOVES, SKETCH, Floats, Words, judge, propagate
from .faults import FaultList, list_faults, thin, undetected_sets
from .network import Network
from .simulate import MAX_WORK, Simulator
from .syndromes import Syndromes

LEAST_PRICE = 1e-3  # of any fault, so that a gate is never added for nothing
PAIR_HARM = 0.3  # of two faults that hide each other, if the conserved numbers let them pass
_NEGLIGIBLE = 1e-6  # under this error, only the shots count
_PATIENCE = 0.25  # halving the kept shots must lower the error by 2 to this power
_MAX_CHARGED = 0.3  # the error beyond which a lost shot is charged no more
_ROUGH = 20  # 1% of the logarithm of the shot cost is worth so many % of a harm that is only rough
_SKETCH_SLOPE, _SKETCH_FLOOR = 0.4, 0.002  # a higher slope lets fewer rotations have full effect
# More sets of faults give a less noisy forecast, and take longer.
_ESTIMATED_SETS = 4000
_SIMULATED_SETS, _BUDGET = (150, 1500), 6e7  # their range, and the amplitudes updated for them all


class Forecast(NamedTuple):
    """What is expected of a network.

    Attributes:
        error: The total variation distance of the kept shots from the ideal ones.
        kept: Their fraction of all shots.
        harm: The error if that was simulated, and else the mean ``harm`` of the kept shots.
        cost: The logarithm of the shot cost.
        score: What the search lowers: the logarithm of the harm, with a charge for the shots.
    """

    error: float
    kept: float
    harm: float
    cost: float
    score: float


class Prices(NamedTuple):
    """What faults cost.

    Attributes:
        faults: The faults.
        alone: The harm of each by itself, which is none if a parity check sees it.
        syndromes: Their syndromes.
        paired: Its harm together with the other faults that hide its syndrome.
        total: Both, and the charge for the shot that it loses.
        by_syndrome: The last two, for any fault, by the low bits of its syndrome.
        lost: The total of a fault that is seen, and that no other fault hides.
    """

    faults: FaultList
    alone: Floats
    syndromes: Words
    paired: Floats
    total: Floats
    by_syndrome: Floats
    lost: float


class CostModel:
    """Judges the networks that compile one program.

    Args:
        program: The program.
        angles: Typical values of its angles.
        free: The checks that need no added qubit.
        parities: Those of their parities that commute with every rotation. That is all of them,
            unless runs of gates have been merged.
        wanted: The qubits whose bits the user reads.
        rng: For the signatures, and the seed of the faults that are drawn.
        frugal: Whether the score charges the whole shot cost, as it does on a coupling map. If not,
            it charges a little for the shots that are lost.

    Attributes:
        fixed: Whether each angle is a plain number.
        layered: Whether the noise of each distinct layer may have to be learned.
        simulated: Whether ``forecast`` simulates the program, which must be small for that.
        masks: The user's bits, the bits without any rotation, and those of each conserved number.
            A last word says whether the second is known, and counts the ones of the others.
    """

    def __init__(
        self,
        program: Program,
        angles: Floats,
        free: FreeChecks,
        parities: gf2.Bits,
        wanted: NDArray[np.intp],
        rng: np.random.Generator,
        frugal: bool,
    ) -> None:
        self.frugal = self.layered = frugal
        self.fixed = np.array([angle.keys() <= {None} for angle in program.angles], bool)
        self.program, self.angles, self.free, self.wanted = program, angles, free, wanted
        self._parities, self._seed = parities, int(rng.integers(2**63))
        n = program.n
        users = np.isin(np.arange(n), wanted)[None]
        began = np.zeros(n, np.uint8)
        began[program.slots] = program.outputs[:, -1]
        plain = not (program.outputs[:, :-1] & 1).any() and np.isin(free.counts, (0, 1)).all()
        masks = gf2.pack(np.vstack([users, began, free.counts != 0]).astype(np.uint8))
        # With uneven weights, these are the ones that bits of the mean weight would need.
        lowest, span = np.minimum(free.counts, 0).sum(axis=1), np.abs(free.counts).sum(axis=1)
        ones = np.rint((free.totals - lowest) / span * np.count_nonzero(free.counts, axis=1))
        self.masks = np.column_stack([masks, np.append([0, plain], ones).astype(np.uint64)])
        self._flips = gf2.pack(np.eye(n, dtype=np.uint8))
        chances = np.minimum(0.5, _SKETCH_SLOPE * np.abs(np.sin(angles)) + _SKETCH_FLOOR)
        drawn = rng.random((len(angles), 64 * SKETCH)) < chances[:, None]
        self._sketches = gf2.pack(drawn.astype(np.uint8)).reshape(len(angles), SKETCH)
        self._simulator = Simulator(program, angles)
        self.simulated = self._simulator.work <= MAX_WORK

    def random_words(self, count: int) -> Words:
        """Return so many words for hashing, the same each time."""
        return np.random.default_rng(self._seed).integers(1, 2**64, size=count, dtype=np.uint64)

    def syndromes(self, network: Network) -> Syndromes:
        """Return the checks of a network."""
        return Syndromes(network, self._parities, self._seed)

    def effects(self, network: Network) -> tuple[Words, Words]:
        """Return the effects on each wire by which harm is estimated, and those of misreading."""
        own = network.readers(self.program.n) == np.arange(network.width)
        readout = np.zeros((network.width, FLIPS + self._flips.shape[1]), np.uint64)
        readout[:, 0] = self.syndromes(network).words
        readout[own, FLIPS:] = self._flips[network.slots[own]]
        signatures = np.zeros((len(self.angles), readout.shape[1]), np.uint64)
        signatures[:, LATER : LATER + SKETCH] = self._sketches
        wires = propagate(network.ops, network.measured, readout, signatures, False)
        starts = np.zeros((network.width, 1 + SKETCH), np.uint64)
        starts[:, 0] = self.random_words(network.width)
        signatures = np.ascontiguousarray(signatures[:, LATER - 1 : LATER + SKETCH])
        earlier = propagate(network.ops, network.prepared, starts, signatures, True)
        wires[..., MOVES : EARLIER + SKETCH] = earlier
        readout[:, MOVES] = ~starts[:, 0]
        return wires, readout

    def prices(self, network: Network, rates: ErrorRates) -> Prices:
        """Return what each fault adds to the ``score``, times the harm, per unit of its rate."""
        faults, syndromes = list_faults(network, rates, self.fixed), self.syndromes(network)
        effects = faults.effects(*self.effects(network))
        low, odds = syndromes.index(effects[:, 0]), syndromes.odds(faults.rates, effects[:, 0])
        hidden = np.append(0, PAIR_HARM * odds[1:])
        harms = np.prod(judge(effects, self.masks), axis=0) * (effects[:, 0] == 0)
        error = faults.rates @ (harms + hidden[low] / 2)
        if self.frugal:
            cost = shot_cost(faults.rates, syndromes.passing(faults.rates, effects[:, 0]))
            lost = (error + _NEGLIGIBLE) * (1 if self.simulated else _ROUGH / (cost + _NEGLIGIBLE))
            by_syndrome = hidden + lost * (1 + 3 * odds)
        else:
            lost = _PATIENCE * min(error, _MAX_CHARGED)
            by_syndrome = hidden + lost * (np.arange(len(odds)) > 0)
        total = harms + by_syndrome[low]
        return Prices(faults, harms, effects[:, 0], hidden[low], total, by_syndrome, float(lost))

    def charge(self, cost: float) -> float:
        """Return what the logarithm of a shot cost adds to a ``frugal`` score."""
        return cost if self.simulated else _ROUGH * math.log(max(cost, 0) + _NEGLIGIBLE)

    def _scored(self, error: float, kept: float, harm: float, cost: float) -> Forecast:
        if not kept:
            error, harm = 1.0, max(harm, 1.0)
        shots = self.charge(cost) if self.frugal else -_PATIENCE * math.log(max(kept, 1e-300))
        return Forecast(error, min(kept, 1), harm, cost, math.log(harm + _NEGLIGIBLE) + shots)

    def cost(self, network: Network, rates: ErrorRates) -> float:
        """Return the ``cost`` of a forecast alone, which is much quicker."""
        faults, syndromes = list_faults(network, rates, self.fixed), self.syndromes(network)
        words, none = syndromes.words[:, None], np.zeros((len(self.angles), 1), np.uint64)
        effects = faults.effects(
            propagate(network.ops, network.measured, words, none, False), words
        )
        return shot_cost(faults.rates, syndromes.passing(faults.rates, effects[:, 0]))

    def estimate(self, network: Network, rates: ErrorRates) -> Forecast:
        """Forecast from a rough measure of each fault's harm. It is quick, at any size."""
        faults, syndromes = list_faults(network, rates, self.fixed), self.syndromes(network)
        effects = faults.effects(*self.effects(network))
        passing = syndromes.passing(faults.rates, effects[:, 0])
        left, effects[:, 0] = syndromes.screened(faults.rates, effects[:, 0])
        rng = np.random.default_rng(self._seed)
        sets, chances = undetected_sets(left, effects, _ESTIMATED_SETS, rng)
        harms, survivals = judge(sets, self.masks)
        weights, cost = chances * survivals, shot_cost(faults.rates, passing)
        if not (total := float(weights.sum())):
            return self._scored(1, 0, 1, cost)
        error, harm = (float(weights @ values) / total for values in (np.minimum(harms, 1), harms))
        return self._scored(error, math.exp(passing) * total / chances.sum(), harm, cost)

    def forecast(self, network: Network, rates: ErrorRates) -> Forecast:
        """Forecast as well as the size allows."""
        if not self.simulated:
            return self.estimate(network, rates)
        simulator, slots = self._simulator, self.program.slots
        count, rng = len(self.angles), np.random.default_rng(self._seed)
        signatures = np.zeros((count, 3 + count // 64), np.uint64)
        words, places = np.divmod(np.arange(count), 64)
        signatures[np.arange(count), 2 + words] = np.uint64(1) << places.astype(np.uint64)
        readout = np.zeros((network.width, signatures.shape[1]), np.uint64)
        syndromes = self.syndromes(network)
        readout[:, 0] = syndromes.words
        for bit, output in enumerate(simulator.independent):
            readout[np.argmax(network.slots == slots[output]), 1] = 1 << bit
        faults = list_faults(network, rates, self.fixed)
        wires = propagate(network.ops, network.measured, readout, signatures, False)
        effects = faults.effects(wires, readout)
        passing = syndromes.passing(faults.rates, effects[:, 0])
        left, effects[:, 0] = syndromes.screened(faults.rates, effects[:, 0])
        runs = int(np.clip(_BUDGET / simulator.work, *_SIMULATED_SETS))
        sets, chances = undetected_sets(left, effects, runs, rng)
        chances *= math.exp(passing) / (chances.sum() or 1)
        sets, chances = _thinned(sets[:, 1:], chances, 2 * runs, rng)
        bits = np.zeros((len(simulator.bits), self.program.n), np.uint8)
        bits[:, slots] = simulator.bits
        selection = Selection((), 0, tuple(self.free.conditions(range(bits.shape[1]))))
        noisy = simulator.mixture(sets, chances) * selection.holds(bits)
        ideal = simulator.mixture(np.zeros_like(sets[:1]), np.ones(1))
        cost = shot_cost(faults.rates, passing)
        if not (kept := float(noisy.sum())):
            return self._scored(1, 0, 1, cost)
        outcomes = np.unique(gf2.row_keys(bits[:, self.wanted]), return_inverse=True)[1]
        error = float(np.abs(np.bincount(outcomes, noisy / kept - ideal)).sum() / 2)
        return self._scored(error, kept, error, cost)


def shot_cost(rates: Floats, passing: float) -> float:
    """Return the logarithm of K³ e^(4Λ), given all the faults' rates and that of K.

    Λ is the faults in a shot, and K the share of shots that passes the parity checks. So many shots
    stand for a noiseless one, if the faults that pass are cancelled by quasi-probability.
    """
    return 4 * float(rates.sum()) + 3 * passing


def _thinned(
    sets: Words, chances: Floats, count: int, rng: np.random.Generator
) -> tuple[Words, Floats]:
    """Merge equal effects, and if too many are left, let some stand for the unlikely others."""
    _, first, inverse = np.unique(gf2.word_keys(sets), return_index=True, return_inverse=True)
    sets, chances = sets[first], np.bincount(inverse, chances).astype(float)
    if len(sets) <= count:
        return sets, chances
    chances[1:] = thin(chances[1:], count, rng)  # the first is the effect of no fault
    return sets[chances > 0], chances[chances > 0]
