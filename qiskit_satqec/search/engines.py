"""The table of engines. Those of equal rank in a round start in this order."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ..engines import exhaustive, faces
from ..engines.attempt import Attempt, Engine, Outcome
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
from ..problems.constraints import with_limits
from ..problems.spec import Spec
from ..stop import Stop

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
    """Return the engines that know a problem's kind. For CX alone, the others seek a CSS code."""
    known = [engine for engine in ENGINES if engine.knows(spec)]
    if spec.gates != ("CX",):
        return known
    return known + [_on_css(engine) for engine in ENGINES if engine.method != "direct"]


def _css(spec: Spec) -> Spec:
    return replace(spec, constraints=with_limits(spec.constraints, css=True))


def _ask(question: Callable[..., Any], spec: Spec, *more: object) -> Any:
    return question(_css(spec), *more)


def _run(run: Callable[[Attempt, Stop], Outcome], attempt: Attempt, stop: Stop) -> Outcome:
    return run(replace(attempt, spec=_css(attempt.spec)), stop)


def _on_css(engine: Engine) -> Engine:
    """Return an engine that looks among CSS codes only, and so can refute nothing."""
    return replace(
        engine,
        run=partial(_run, engine.run),
        applies=partial(_ask, engine.applies),
        share=engine.share and partial(_ask, engine.share),
        lead=engine.lead and partial(_ask, engine.lead),
        refutes=False,
    )


def methods() -> tuple[str, ...]:
    """Return the values that ``method=`` may take."""
    return tuple(dict.fromkeys(["auto", "bounds", *(engine.method for engine in ENGINES)]))
