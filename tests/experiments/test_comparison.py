"""The loss in a round, against noise whose loss is known."""

import numpy as np
import pytest
from released_circuits import CZGate, grid_target

import qiskit_satqec as sq

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")


def test_a_bare_qubit_loses_its_idle_noise_and_not_its_readout():
    noise = sq.CircuitNoise(readout=0.1, idle=sq.PauliNoise(px=0.01, pz=0.03))
    (own,) = sq.compare_memories([sq.StabilizerCode([], n=1)], noise=noise, seed=1).memories
    assert own.bare == pytest.approx(0.02) and own.interval[0] < 0.02 < own.interval[1] < 0.0215


def test_suppression_is_for_two_units_of_distance():
    codes, noise = map(sq.surface_code, (3, 7)), sq.CircuitNoise.uniform(5e-3)
    found = sq.compare_memories(codes, noise=noise, shots=8000, decoder="pymatching", seed=1)
    small, large = found.memories
    assert found.suppression == pytest.approx([(small.loss / large.loss) ** 0.5])
    assert found.suppression[0] > 1.3 and f"{large.loss:.2e}" in str(found)
    pytest.importorskip("matplotlib")
    assert sq.plot_memories(found).lines[0].get_ydata().tolist() == [small.loss, large.loss]


@pytest.mark.parametrize(
    "options", [{"rounds": (2, 2)}, {"rounds": 3}, {"memories": []}, {"memories": [3]}]
)
def test_mistakes_are_refused(options):
    with pytest.raises(sq.SatQECError):
        sq.compare_memories(
            **{"memories": [sq.steane_code()], "noise": sq.CircuitNoise()} | options
        )


def test_echo_pulses_fill_long_waits_and_change_nothing_else():
    target, code = (
        grid_target(CZGate(), reset=True),
        sq.SubsystemCode(["IIXX", "XXII", "IZIZ", "ZIZI"]),
    )
    plain, echoed = (sq.MemoryExperiment(code, backend=target, echo=own) for own in (False, True))
    added = echoed.circuit.count_ops()["x"] - plain.circuit.count_ops().get("x", 0)
    assert added >= 2 * 4 * 2 and not added % 2 and echoed.duration == plain.duration
    shots = echoed.stim_circuit.without_noise().compile_sampler(seed=1).sample(50)
    converter = plain.stim_circuit.compile_m2d_converter()
    assert not np.any(converter.convert(measurements=shots, append_observables=True))
    with pytest.raises(sq.SatQECError, match="echo=True needs"):
        sq.MemoryExperiment(code, noise=sq.CircuitNoise(), echo=True)


def test_si1000():
    noise = sq.CircuitNoise.si1000(1e-3, reset=False)
    assert (noise.one_qubit, noise.two_qubit, noise.reset) == (1e-4, 1e-3, 2e-3)
    assert noise.idle.px == pytest.approx(7e-4) and noise.gate_idle.pz == pytest.approx(1e-4 / 3)
