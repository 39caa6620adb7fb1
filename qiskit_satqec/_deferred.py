"""The public names that are loaded on first use, to keep ``import qiskit_satqec`` quick."""

# ruff: noqa: F401
from .device.calibration_file import read_calibration
from .encoding.logical_gates import LogicalGates, logical_gates
from .experiments.analysis import MemoryAnalysis, analyze_memory
from .experiments.comparison import MemoryComparison, MemoryLoss, compare_memories
from .experiments.detection import run_detection
from .experiments.detection_circuit import detection_circuit
from .experiments.memory_experiment import MemoryExperiment
from .experiments.readout import Readout, postselect
from .extraction.syndrome import syndrome_circuit
from .files.qiskit_qec import from_qiskit_qec, to_qiskit_qec
from .files.read import read_code, read_errors, read_hamiltonian
from .files.write_codes import write_code
from .files.write_operators import write_errors, write_hamiltonian
from .protection.budget import ShotBudget
from .protection.estimator import ProtectedEstimator
from .protection.job import ProtectedJob
from .protection.protect import protect
from .protection.result import ProtectedCircuit
from .search.deform import deform_code
from .search.sampling import Samples, count_codes, list_codes, sample_codes
from .simulation.circuit_distance import circuit_distance
from .simulation.memory import memory_circuit
from .simulation.run import MemoryResult, run_memory, sinter_decoders
from .simulation.statistics import DetectionResult
from .studies.classical import extend_classical_code
from .studies.concatenation import concatenate
from .studies.diagram import PhaseDiagram, phase_diagram
from .studies.scaling import ScalingLaw, fit_scaling_law
from .studies.sweep import sweep
from .studies.transition import Transition, phase_transition
from .visualization.curves import (
    plot_curves,
    plot_extension_times,
    plot_rate_distribution,
    plot_tradeoff,
)
from .visualization.device import plot_layout
from .visualization.encodings import plot_term_weights
from .visualization.generators import plot_generators, plot_tanner_graph
from .visualization.lattice import plot_lattice
from .visualization.memories import plot_memories
from .visualization.transition import (
    plot_clause_density,
    plot_data_collapse,
    plot_phase_diagram,
    plot_scaling_law,
    plot_transition,
)
