"""Design quantum error-correcting codes to order."""

import importlib
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "LogicalErrorRate": "problems.rate",
    "lattice_coordinates": "codes.families",
    "extend_classical_code": "codes.classical",
    "plot_generators plot_tanner_graph": "visualization.generators",
    "plot_lattice plot_layout": "visualization.lattice",
    "plot_curves plot_tradeoff plot_rate_distribution plot_extension_times": "visualization.curves",
    "Transition": "studies.transition",
    "fit_scaling_law ScalingLaw": "studies.scaling",
    "phase_diagram PhaseDiagram": "studies.diagram",
    "plot_transition plot_clause_density plot_scaling_law plot_data_collapse plot_phase_diagram": "visualization.transition",
    "deform_code": "engines.rate",
    "circuit_distance": "experiments.distance",
    "sinter_decoders": "experiments.run",
    "DetectionResult": "experiments.statistics",
    "Readout": "experiments.readout",
    "EncodePass": "experiments.encode",
    "Samples": "engines.sampling",
    "SatQECError SatQECWarning": "exceptions",
    "StabilizerCode": "codes.stabilizer",
    "DistanceBounds": "codes.distance",
    "Encoding": "codes.encoding",
    "repetition_code five_qubit_code steane_code surface_code surface_faces color_code "
    "bivariate_bicycle_code": "codes.families",
    "concatenate": "codes.concatenation",
    "is_extension": "codes.extension",
    "symmetry_code": "adapters.symmetries",
    "hubbard_hamiltonian": "adapters.nature",
    "read_code write_code read_hamiltonian write_hamiltonian read_errors write_errors": "adapters.files",
    "from_qiskit_qec to_qiskit_qec": "adapters.qiskit_qec",
    "Constraints": "problems.constraints",
    "Weight UndetectedErrors LogicalErrorRate": "problems.objectives",
    "DiscoveryProblem ExtensionProblem": "problems.problem",
    "Result Status": "problems.result",
    "Layout": "problems.layout",
    "solve": "engines.solve",
    "sample_codes count_codes list_codes": "engines.sampling",
    "singleton_bound hamming_bound gilbert_varshamov_bound linear_programming_bound": "engines.bounds",
    "write_dimacs write_wcnf read_model": "engines.sat.exchange",
    "PauliNoise": "noise.pauli",
    "CircuitNoise": "noise.circuit",
    "logical_error_rate": "noise.exact",
    "memory_circuit circuit_distance": "experiments.memory",
    "run_memory MemoryResult": "experiments.run",
    "detection_circuit run_detection DetectionResult": "experiments.detection",
    "syndrome_circuit": "experiments.syndrome",
    "postselect": "experiments.readout",
    "sweep": "studies.sweep",
    "phase_transition": "studies.transition",
}


def __getattr__(name: str) -> Any:
    for names, module in _EXPORTS.items():
        if name in names.split():
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(name)
