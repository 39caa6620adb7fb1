"""The arrays on which the walk's kernel works.

A *factor* is a one-qubit Pauli, numbered 3·qubit + (0, 1, 2 for X, Z, Y), and 3n is the identity.
Its *signature* is a row of words: a key, which is a random linear hash of its syndrome; a mark,
which is one of its commutation with the logical operators; and the syndrome itself. An *item* is an
error, whose key and mark are the XOR of its factors'. Two items *collide* when their product has no
syndrome and is not a stabilizer: equal keys, different marks.
"""

from typing import NamedTuple

import numpy as np

KEY, MARK, SYNDROME = 0, 1, 2  # the columns of a signature
HARD = -1.0  # the weight of an item whose collisions are forbidden, not just costly

# Each family of items salts its keys, and ``twist`` turns an item's key into that of the items
# with which it can collide. Items of one ``site`` never collide.
ITEM = np.dtype(
    [
        ("key", "u8"),
        ("next", "i4"),
        ("moving", "i4"),
        ("mark", "u8"),
        ("twist", "u8"),
        ("weight", "f8"),
        ("previous", "i4"),
        ("site", "i4"),
        ("collisions", "i4"),
        ("slot", "i4"),
    ],
    align=True,
)

_INTEGERS = (
    "n original num_new "  # as in the Spec
    "css mutation keep_light "  # which moves are legal
    "live shortcut sparse local by_weight "  # which costs are kept
    "max_weight max_degree "
    "finish "  # return at the first solution
    "collisions violations colliding total work solved"  # running counts
)
_REALS = (
    "focus lighten solo triple combine swap "  # how often each kind of move is proposed
    "beta beta_violation beta_soft "  # inverse temperatures
    "soft best"
)
SCALARS = np.dtype(
    [(name, "i8") for name in _INTEGERS.split()] + [(name, "f8") for name in _REALS.split()]
)


class Walk(NamedTuple):
    """One walker's code, its costs and its scratch space."""

    scalars: np.ndarray  # one SCALARS record
    random: np.ndarray
    signatures: np.ndarray  # for each factor. New generators take the syndrome's low bits
    fixed: np.ndarray  # the base's bits of a signature
    best_signatures: np.ndarray

    items: np.ndarray
    factors: np.ndarray  # of each item
    touch_start: np.ndarray  # touching[touch_start[f]:touch_start[f + 1]] hold factor f
    touching: np.ndarray
    buckets: np.ndarray  # the first item of each chain, by the low bits of the key
    colliding: np.ndarray  # the items with a hard collision
    affected: np.ndarray  # the items that the proposed move shifts

    atom_start: np.ndarray  # moves are products of atoms: factors, or heavy logical operators
    atoms: np.ndarray
    pools: np.ndarray  # the atoms to draw from; under CSS, a row of X-type and one of Z-type
    move: np.ndarray  # the factors of a move's halves, each row led by their number
    amounts: np.ndarray  # the signatures of a move's halves
    basis: np.ndarray

    acting: np.ndarray  # for each qubit, the new generators that act on it
    barred: np.ndarray  # for each qubit, those that must not
    weights: np.ndarray  # of the new generators
    weight_costs: np.ndarray  # the energy of a generator of each weight
    types: np.ndarray  # under CSS, 0 for an X-type generator and 1 for a Z-type one
    members: np.ndarray  # for each new generator, the places on which it acts
    far: np.ndarray  # for each place, those too far away
    places: np.ndarray  # where each qubit sits
    best_places: np.ndarray
