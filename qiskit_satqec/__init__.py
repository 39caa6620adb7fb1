"""Design quantum error-correcting codes to order, or prove that none exists.

Describe what you need as a ``DiscoveryProblem`` or an ``ExtensionProblem``, and ``solve`` it. The
public API is the names below; every module under this one is private.

The method is that of DalFavero et al., "Satisfying Quantum Codes", arXiv:2608.23460.
"""

# ruff: noqa: F405
import importlib
import sys
from typing import TYPE_CHECKING, Any

from ._moved import MovedModules
from .codes.assisted import EntanglementAssistedCode
from .codes.bounds import gilbert_varshamov_bound, hamming_bound, singleton_bound
from .codes.distance import DistanceBounds
from .codes.extension import is_extension
from .codes.families import (
    bivariate_bicycle_code,
    color_code,
    five_qubit_code,
    lattice_coordinates,
    repetition_code,
    steane_code,
    surface_code,
    surface_faces,
)
from .codes.stabilizer import StabilizerCode
from .codes.subsystem import SubsystemCode
from .encoding.encoding import Encoding
from .engines.bounds.exclusion import linear_programming_bound
from .exceptions import SatQECError, SatQECWarning
from .extraction.layout import Layout
from .hamiltonians.hubbard import hubbard_hamiltonian
from .hamiltonians.symmetries import symmetry_code
from .noise.circuit import CircuitNoise
from .noise.exact import logical_error_rate
from .noise.pauli import PauliNoise
from .problems.constraints import Constraints
from .problems.objectives import LogicalErrorRate, TermWeight, UndetectedErrors, Weight
from .problems.problem import DiscoveryProblem, ExtensionProblem
from .problems.result import Result, Status
from .search.exchange import read_model, write_dimacs, write_wcnf
from .search.solve import solve

if TYPE_CHECKING:
    from ._deferred import *  # noqa: F403

__version__ = "0.1.0"

sys.meta_path.append(MovedModules())  # type: ignore[arg-type]

__all__ = [
    "CircuitNoise",
    "Constraints",
    "DetectionResult",
    "DiscoveryProblem",
    "DistanceBounds",
    "Encoding",
    "EntanglementAssistedCode",
    "ExtensionProblem",
    "Layout",
    "LogicalErrorRate",
    "LogicalGates",
    "MemoryAnalysis",
    "MemoryComparison",
    "MemoryExperiment",
    "MemoryLoss",
    "MemoryResult",
    "PauliNoise",
    "PhaseDiagram",
    "ProtectedCircuit",
    "ProtectedEstimator",
    "ProtectedJob",
    "Readout",
    "Result",
    "Samples",
    "SatQECError",
    "SatQECWarning",
    "ScalingLaw",
    "ShotBudget",
    "StabilizerCode",
    "Status",
    "SubsystemCode",
    "TermWeight",
    "Transition",
    "UndetectedErrors",
    "Weight",
    "analyze_memory",
    "bivariate_bicycle_code",
    "circuit_distance",
    "color_code",
    "compare_memories",
    "concatenate",
    "count_codes",
    "deform_code",
    "detection_circuit",
    "extend_classical_code",
    "fit_scaling_law",
    "five_qubit_code",
    "from_qiskit_qec",
    "gilbert_varshamov_bound",
    "hamming_bound",
    "hubbard_hamiltonian",
    "is_extension",
    "lattice_coordinates",
    "linear_programming_bound",
    "list_codes",
    "logical_error_rate",
    "logical_gates",
    "memory_circuit",
    "phase_diagram",
    "phase_transition",
    "plot_clause_density",
    "plot_curves",
    "plot_data_collapse",
    "plot_extension_times",
    "plot_generators",
    "plot_lattice",
    "plot_layout",
    "plot_memories",
    "plot_phase_diagram",
    "plot_rate_distribution",
    "plot_scaling_law",
    "plot_tanner_graph",
    "plot_term_weights",
    "plot_tradeoff",
    "plot_transition",
    "postselect",
    "protect",
    "read_calibration",
    "read_code",
    "read_errors",
    "read_hamiltonian",
    "read_model",
    "repetition_code",
    "run_detection",
    "run_memory",
    "sample_codes",
    "singleton_bound",
    "sinter_decoders",
    "solve",
    "steane_code",
    "surface_code",
    "surface_faces",
    "sweep",
    "symmetry_code",
    "syndrome_circuit",
    "to_qiskit_qec",
    "write_code",
    "write_dimacs",
    "write_errors",
    "write_hamiltonian",
    "write_wcnf",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("._deferred", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
