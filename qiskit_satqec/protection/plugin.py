"""``protect`` as a stage of Qiskit's transpiler: ``transpile(circuit, init_method="satqec")``."""

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import PassManager, PassManagerConfig, Target
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..circuits.encoding.encode_pass import EncodePass
from ..exceptions import SatQECError, make_rng
from ..stop import Stop
from .machine import read_machine
from .options import DEFAULT_ADDED, Options

_EFFORTS = (0.1, 0.4, 1, 2)  # at each optimization level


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
        effort = _EFFORTS[2 if optimization_level is None else optimization_level]
        return PassManager([EncodePass(lambda circuit: _protected(circuit, config, effort))])


def _protected(circuit: QuantumCircuit, config: PassManagerConfig, effort: float) -> QuantumCircuit:
    # Qiskit loads this module in every call of its transpiler, and these bring in Numba.
    from .pipeline import compile_circuit
    from .task import measured_circuit

    given, (circuit, reading) = circuit, measured_circuit(circuit)
    if circuit is not given:
        raise SatQECError(
            "the satqec stage keeps a circuit's outcomes and not its state, so the circuit must "
            "measure; for expectation values use ProtectedEstimator"
        )
    target = config.target
    if config.coupling_map is None:
        target = None
    elif target is None or not target.num_qubits:
        target = Target.from_configuration(["u", "cx", "measure"], coupling_map=config.coupling_map)
    options = Options(
        DEFAULT_ADDED, make_rng(config.seed_transpiler), Stop.from_timeout(None), effort
    )
    compact = compile_circuit(circuit, reading, read_machine(None, target), options).result.circuit
    for native in ("cz", "ecr"):
        if target is not None and native in target.operation_names:
            compact = transpile(
                compact, basis_gates=["u", "rx", "ry", "rz", native], optimization_level=1
            )
            break
    # Later stages would cancel the gates of a check, which do nothing if there is no fault.
    fenced = compact.copy_empty_like()
    for item in compact.data:
        fenced.append(item, copy=False)
        if len(item.qubits) == 2:
            fenced.barrier(item.qubits)
    return fenced
