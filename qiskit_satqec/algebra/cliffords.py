"""Clifford gates by Stim's names. A letter is x + 2z, so 1, 2 and 3 are X, Z and Y."""

import stim

LETTERS = "_XZY"
Gate = tuple[str, int, int]  # Stim's name, the control and the target, or one qubit twice
Images = tuple[int, int, int, int]  # what a one-qubit gate makes of each letter, signs aside

SINGLE = {
    name: data.tableau
    for name, data in stim.gate_data().items()
    if data.is_unitary and data.is_single_qubit_gate
}
_NAMES = {str(tableau): name for name, tableau in SINGLE.items()}
# Each of these gates applies its second letter where its first has the value -1.
CONTROLLED = {
    f"{LETTERS[a]}C{LETTERS[b]}".removeprefix("Z"): (a, b) for a in (1, 2, 3) for b in (1, 2, 3)
}
CONTROLLED_NAMES = {letters: name for name, letters in CONTROLLED.items()}


def name_of(tableau: stim.Tableau) -> str:
    """Return the name of a one-qubit gate."""
    return _NAMES[str(tableau)]


def _images(tableau: stim.Tableau) -> Images:
    x, z = ((0, 1, 3, 2)[image[0]] for image in (tableau.x_output(0), tableau.z_output(0)))
    return 0, x, z, x ^ z


IMAGES = {name: _images(tableau) for name, tableau in SINGLE.items()}
INVERSES = {name: name_of(tableau.inverse()) for name, tableau in SINGLE.items()}
_PRODUCTS = {(a, b): name_of(SINGLE[a].then(SINGLE[b])) for a in SINGLE for b in SINGLE}
# One gate for each way to rename the letters.
RENAMING = {IMAGES[name]: name for name in ("I", "H", "S", "SQRT_X", "C_XYZ", "C_ZYX")}
# The gates that take Z to +X, +Z and +Y.
FROM_Z = ("I", "H", "I", "H_YZ")


def pulled_back(name: str, letter: int) -> tuple[int, bool]:
    """Return the letter that a one-qubit gate turns into a given one, and whether it negates it."""
    image = SINGLE[INVERSES[name]](stim.PauliString(LETTERS[letter]))
    return IMAGES[INVERSES[name]][letter], image.sign == -1


def then(first: str, second: str) -> str:
    """Return the one-qubit gate that does what two do in turn."""
    return _PRODUCTS[first, second]
