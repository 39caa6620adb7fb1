"""The code from which a walk sets out."""

import numpy as np

from ...algebra import gf2, symplectic
from ...algebra.gf2 import Bits
from ...problems.spec import Spec


def trivial_extension(spec: Spec, rng: np.random.Generator) -> Bits:
    """Return the base with a one-qubit stabilizer on each added qubit, mutated at random.

    Each anticommuting pair is the X and the Z of a qubit of its own.
    """
    n, m = spec.n, spec.num_new - 2 * spec.pairs
    x_type = 0
    if spec.constraints.css:
        x_base = np.array(symplectic.halves(spec.base)[0].any(axis=1))
        even = (len(spec.base) + m + rng.integers(2)) // 2 - int(x_base.sum())
        x_type = int(np.clip(even + rng.choice([-1, 0, 1], p=[0.1, 0.8, 0.1]), 0, m))
    qubits, paired = np.split(
        spec.original + rng.permutation(n - spec.original)[: m + spec.pairs], [m]
    )
    new = np.zeros((m, 2 * n), np.uint8)
    new[np.arange(m), qubits + n * (np.arange(m) >= x_type)] = 1
    base = spec.base
    if spec.mutable:
        mixing = rng.integers(2, size=(len(base), m), dtype=np.uint8)
        if len(base) >= m or rng.random() < 0.15:  # moves keep the mutations' rank, so vary it
            mixing[:, rng.permutation(m)[rng.integers(m) * rng.integers(2) :]] = 0
        if spec.constraints.css:
            mixing &= x_base[:, None] == (np.arange(m) < x_type)
        # A generator times a stabilizer is the same code, but moves on the added qubits and moves
        # that keep the mutated base then pull the two apart.
        base = base ^ gf2.matmul(mixing, new)
    pairs = np.zeros((2 * spec.pairs, 2 * n), np.uint8)
    pairs[np.arange(len(pairs)), np.append(paired, n + paired)] = 1
    return np.vstack([base, new, pairs])
