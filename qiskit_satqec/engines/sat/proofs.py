"""Writing a refutation out as a formula and a DRAT proof."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...exceptions import SatQECError, check_type
from ...problems.spec import Spec
from ...stop import Stop, Stopped
from . import solvers
from .direct import direct_formula
from .exchange import dimacs, header
from .formula import Clause, Formula, TooLarge
from .generators import Style
from .search import TOO_LARGE, UNLIMITED, Refinement
from .tuned import Tuned

if TYPE_CHECKING:
    from ..decide import Finding
    from ..plan import Plan

_PROVERS = ("cadical", "glucose", "gluecard", "lingeling", "maple")


def formula_path(proof: Path) -> Path:
    """Return where the formula of a proof goes."""
    return proof.with_suffix(".cnf")


def check_request(proof: Any, solver: str) -> Path:
    """Refuse, before any search, a proof that could not be written."""
    from ...adapters.files import check_writable

    check_type("proof", proof, str, os.PathLike)
    path = Path(proof)
    check_writable(path)
    if path.suffix == ".cnf":
        raise SatQECError(f"proof={str(path)!r} is where the formula goes: use a suffix like .drat")
    if not solver.startswith(_PROVERS):
        raise SatQECError(f"the solver {solver!r} writes no proofs: use {solvers.DEFAULT_SOLVER!r}")
    return path


def write(finding: Finding, path: Path, plan: Plan, stop: Stop) -> Path | None:
    """Refute ``finding.smaller`` again with a proof, and say in the finding how that went."""
    from ...adapters.files import atomic_write

    spec = finding.smaller
    assert spec is not None
    try:
        clauses, top, symmetries = _refuted_formula(spec, plan, stop)
        with (
            tempfile.TemporaryDirectory(dir=path.parent) as folder,
            solvers.child_session(stop, "sat", plan.solver, True) as session,
        ):
            session.add(clauses)
            if session.solve(UNLIMITED, 0)[0] is not False:
                raise RuntimeError(
                    f"internal error: SAT solves {spec.parameters}, which was refuted"
                )
            draft = Path(folder, "proof")
            session.write_proof(str(draft))
            notes = [
                *header(spec, symmetries),
                "Clauses that the proof does not need may be absent.",
            ]
            atomic_write(formula_path(path), dimacs(clauses, top, notes))
            draft.replace(path)
    except (Stopped, TooLarge) as error:
        cause = TOO_LARGE if isinstance(error, TooLarge) else "SAT did not finish in the time limit"
        finding.reasons.append(f"no proof was written, because {cause}")
        return None
    assumed = f"assumes, without loss, that {' and that '.join(symmetries)}"
    finding.reasons.append(
        f"{path} is a DRAT proof that {formula_path(path)}, the formula for {spec.parameters}, is "
        f"unsatisfiable; it {assumed if symmetries else 'assumes no symmetry'}"
    )
    return path


class _Recorder:
    """A session that remembers its clauses."""

    def __init__(self, session: Any) -> None:
        self._session, self.solve = session, session.solve
        self.clauses: list[Clause] = []

    def add(self, clauses: list[Clause]) -> None:
        self.clauses += clauses
        self._session.add(clauses)


def _refuted_formula(spec: Spec, plan: Plan, stop: Stop) -> tuple[list[Clause], int, list[str]]:
    """Return an unsatisfiable formula, its number of variables, and the symmetries that it uses."""
    formula = Formula(stop)
    if plan.method == "direct":
        direct_formula(formula, spec, exact_rank=spec.binds_generators or spec.constraints.css)
        return formula.clauses, formula.top, []
    tuned = Tuned(formula, spec, Style())
    tuned.start()
    with solvers.child_session(stop, "sat", plan.solver) as session:
        recorder = _Recorder(session)
        Refinement(tuned, recorder, stop).run()
    return recorder.clauses, formula.top, tuned.generators.symmetries
