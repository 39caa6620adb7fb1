"""The table of engines. Those of equal rank in a round start in this order."""

from ..engines import exhaustive, faces
from ..engines.local import search as local
from ..engines.sat import search as sat
from ..engines.symmetric import caps
from ..engines.symmetric import search as symmetric
from ..engines.walk import search as walk

ENGINES = [
    faces.ENGINE,
    exhaustive.ENGINE,
    walk.FIND,
    local.FIND,
    symmetric.ENGINE,
    caps.ENGINE,
    sat.DECIDE,
    sat.GUESS,
    sat.DIRECT,
]


def methods() -> tuple[str, ...]:
    """Return the values that ``method=`` may take."""
    return tuple(dict.fromkeys(["auto", "bounds", *(engine.method for engine in ENGINES)]))
