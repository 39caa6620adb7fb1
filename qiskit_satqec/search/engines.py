"""The table of engines. Those of equal rank in a round start in this order."""

from ..engines import exhaustive, faces
from ..engines.attempt import Engine
from ..engines.bounds import exclusion
from ..engines.lifted import search as lifted
from ..engines.local import search as local
from ..engines.orbits import search as orbits
from ..engines.sat import search as sat
from ..engines.symmetric import caps, selfdual, shortening
from ..engines.symmetric import search as symmetric
from ..engines.tiles import search as tiles
from ..engines.walk import plain
from ..engines.walk import search as walk
from ..problems.spec import Spec
from .reductions import reductions_of, through

ENGINES = [
    plain.ENGINE,
    faces.ENGINE,
    exhaustive.ENGINE,
    walk.FIND,
    local.FIND,
    symmetric.ENGINE,
    caps.ENGINE,
    shortening.ENGINE,
    selfdual.ENGINE,
    lifted.ENGINE,
    tiles.ENGINE,
    orbits.ENGINE,
    sat.DECIDE,
    sat.GUESS,
    sat.DIRECT,
    exclusion.ENGINE,
]


def engines_for(spec: Spec) -> list[Engine]:
    """Return the engines that know a problem's kind, and then any that look among special cases."""
    engines = [engine for engine in ENGINES if engine.knows(spec)]
    for reduction in reductions_of(spec):
        narrow = reduction.narrow(spec)
        engines += [through(reduction, e) for e in ENGINES if e.by_default and e.knows(narrow)]
    return engines


def methods() -> tuple[str, ...]:
    """Return the values that ``method=`` may take."""
    return tuple(dict.fromkeys(["auto", "bounds", *(engine.method for engine in ENGINES)]))
