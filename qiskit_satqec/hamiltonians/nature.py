"""The Fermi-Hubbard model, built by Qiskit Nature."""

import math

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from ..exceptions import MAX_QUBITS, check_choice, check_int, check_real, require

MAPPERS = {
    "jordan-wigner": "JordanWignerMapper",
    "parity": "ParityMapper",
    "bravyi-kitaev": "BravyiKitaevMapper",
}


def hubbard_hamiltonian(
    rows: int,
    columns: int = 1,
    *,
    hopping: float = -1.0,
    interaction: float = 4.0,
    potential: float = 0.0,
    mapper: str = "jordan-wigner",
) -> SparsePauliOp:
    """Return the Fermi-Hubbard Hamiltonian of a square lattice with open boundaries.

    Modes are interleaved: mode 2·site is spin up and mode 2·site + 1 is spin down.

    Args:
        rows: The lattice's rows.
        columns: Its columns. There are ``2 * rows * columns`` qubits.
        hopping: The coefficient t of each hopping term.
        interaction: The on-site interaction U.
        potential: The on-site potential.
        mapper: "jordan-wigner", "parity" or "bravyi-kitaev".

    Raises:
        SatQECError: If the ``nature`` extra is missing or an argument is invalid.

    Example:
        >>> hubbard_hamiltonian(3).num_qubits
        6
    """
    rows, columns = check_int("rows", rows, 1), check_int("columns", columns, 1)
    check_int("the number of qubits", 2 * rows * columns, 2, MAX_QUBITS)
    for name, value in dict(hopping=hopping, interaction=interaction, potential=potential).items():  # noqa: C408
        check_real(name, value, -math.inf)
    check_choice("mapper", mapper, tuple(MAPPERS))
    models = require("qiskit_nature.second_q.hamiltonians", "nature", "The Hubbard model")
    mappers = require("qiskit_nature.second_q.mappers", "nature", "The Hubbard model")
    with np.errstate(invalid="ignore"):  # a chain's drawing positions divide zero by zero
        lattice = models.lattices.SquareLattice(rows=rows, cols=columns)
    lattice = lattice.uniform_parameters(hopping, potential)
    fermions = models.FermiHubbardModel(lattice, onsite_interaction=interaction).second_q_op()
    return getattr(mappers, MAPPERS[mapper])().map(fermions)
