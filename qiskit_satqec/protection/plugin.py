"""``protect`` as a stage of Qiskit's transpiler: ``transpile(circuit, init_method="satqec")``."""

import math

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, Target
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..device.device import device_for
from ..encoding.encode_pass import EncodePass
from ..exceptions import SatQECError, make_rng
from ..runtime.stop import Stop
from .options import DEFAULT_ADDED, Options

_EFFORTS = (0.1, 0.4, 1, 2)  # at each optimization level
_ABOUT = 1.5  # an RZZ with this much more error may still win, by the one-qubit gates that it saves


class ProtectPlugin(PassManagerStagePlugin):
    """Adds checks to a circuit that measures. ``postselect`` reads them from its metadata."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        config = pass_manager_config
        if config.initial_layout is not None:
            raise SatQECError(
                "the satqec stage adds qubits and routes them, so it takes no initial_layout"
            )
        level = 2 if optimization_level is None else optimization_level
        return PassManager([EncodePass(lambda circuit: _protected(circuit, config, level))])


def _protected(circuit: QuantumCircuit, config: PassManagerConfig, level: int) -> QuantumCircuit:
    # Qiskit loads this module in every call of its transpiler, and these bring in Numba.
    from .pipeline import compile_circuit
    from .task import checked_reading

    if (reading := checked_reading(circuit)).measures_all:
        raise SatQECError(
            "the satqec stage keeps a circuit's outcomes and not its state, so the circuit must "
            "measure; for expectation values use ProtectedEstimator"
        )
    device = device_for(_target(config), None)
    rng = make_rng(config.seed_transpiler)
    added = DEFAULT_ADDED if device.all_to_all else None
    options = Options(added, rng, Stop.from_timeout(None), _EFFORTS[level])
    # Level 0 takes the trivial layout, so that must be the one that the circuit was routed for.
    result = compile_circuit(circuit, reading, device, options, config.coupling_map is not None)
    return _fenced(result.circuit, level >= 2 and _favours_rzz(config.target))


def _fenced(circuit: QuantumCircuit, as_rzz: bool) -> QuantumCircuit:
    """Put a barrier after each two-qubit gate, or later stages would cancel the gates of a check.

    With ``as_rzz`` each becomes an RZZ by π/2 between barriers, which those stages leave alone.
    """
    fenced = circuit.copy_empty_like()
    for item in circuit.data:
        if as_rzz and item.name in ("cz", "cx"):
            targets = item.qubits[1:] if item.name == "cx" else ()
            for qubit in targets:
                fenced.h(qubit)
            fenced.barrier(item.qubits)
            fenced.rzz(math.pi / 2, *item.qubits)
            fenced.barrier(item.qubits)
            fenced.sdg(item.qubits)
            for qubit in targets:
                fenced.h(qubit)
        else:
            fenced.append(item, copy=False)
            if len(item.qubits) == 2 and item.name != "barrier":
                fenced.barrier(item.qubits)
    return fenced


def _favours_rzz(target: Target | None) -> bool:
    """Return whether Qiskit may turn gates into an RZZ by -π/2, which IBM's devices refuse.

    It does from level 2, where RZZ is about as good, unless the target bounds that gate's angle.
    """
    if target is None or "rzz" not in target.operation_names:
        return False
    if hasattr(target, "gate_has_angle_bounds") and target.gate_has_angle_bounds("rzz"):
        return False

    def error(name: str, edge: tuple[int, ...] | None) -> float:
        return getattr(target[name].get(edge), "error", None) or 0

    names = {"cz", "cx"} & set(target.operation_names)
    edges = target["rzz"]
    return any(error("rzz", e) <= _ABOUT * error(name, e) for name in names for e in edges)


def _target(config: PassManagerConfig) -> Target | None:
    """Return the qubits and edges that the transpiler was given, if it was given any."""
    target, coupling = config.target, config.coupling_map
    if target is not None and target.num_qubits and target.instructions:
        return target
    if coupling is None:
        return None
    return Target.from_configuration(["u", "cx", "measure"], coupling_map=coupling)
