"""All steps in a row, from a case to a checked UMAT and its report."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from hymnna_umat.cell.case.reading import read_case
from hymnna_umat.cell.case.schema import Case
from hymnna_umat.cell.paths.histories import tension_test, unseen_histories
from hymnna_umat.cell.running.checkpoint import discard_checkpoint
from hymnna_umat.cell.simulation import IncompleteSimulation, Progress, mesh_of, random_loadings, simulate
from hymnna_umat.data.table import Loading, Table
from hymnna_umat.data.writer import write_table
from hymnna_umat.export.bundle import bundle_files, write_bundle
from hymnna_umat.export.options import Material
from hymnna_umat.export.ownership import CHECKPOINT, claim
from hymnna_umat.files import PathLike
from hymnna_umat.kernel.build import require_compiler
from hymnna_umat.kernel.checks import Check, check
from hymnna_umat.kernel.checks.tension import check_tension
from hymnna_umat.kernel.surface_rollout import surface_kernel
from hymnna_umat.kernel.umat import compile_umat
from hymnna_umat.kernel.verdict import judge
from hymnna_umat.learn.milestones import discard_milestones
from hymnna_umat.learn.training import train
from hymnna_umat.model.model import FormName, Model
from hymnna_umat.model.storage import save_model
from hymnna_umat.report.page import CellEvidence, write_report
from hymnna_umat.report.study import study_cell

UNSEEN_SEED = 31415


@dataclass(frozen=True, eq=False)
class Run:
    model: Model
    checks: tuple[Check, ...]  # the last is the path error on unseen paths
    files: tuple[Path, ...]


def run(
    case: PathLike,
    output: PathLike,
    *,
    quick: bool = False,
    form: FormName | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Callable[[str], None] = lambda message: None,
    path_progress: Callable[[str], AbstractContextManager[Progress | None]] = lambda title: nullcontext(),
) -> Run:
    """Simulate the case, train, export, and check against the cell on paths that training never saw."""
    chosen = read_case(case).for_form(form)
    chosen = chosen.quick() if quick else chosen
    form = form or ("overlay" if chosen.histories else "scaled")
    folder = Path(output)
    files = (
        *(folder / name for name in ("data.csv", "unseen.csv", "model.json", "report.html")),
        *bundle_files(folder),
    )
    data_file, unseen_file, model_file, report_file = files[:4]
    checkpoint = folder / CHECKPOINT
    claim(files, chosen.files, force)
    require_compiler()

    def solved(title: str, loadings: Sequence[Loading] | None) -> Table:
        with path_progress(title) as bar, path_progress("Probing the symmetry") as probes:
            try:
                return simulate(
                    chosen,
                    loadings,
                    checkpoint=checkpoint,
                    workers=workers,
                    scheduler=scheduler,
                    progress=bar,
                    symmetry_progress=probes,
                    announce=None if loadings else progress,
                )
            except IncompleteSimulation as error:
                if not error.table.paths:
                    raise
                progress(f"warning: {error}\nGoing on with the rows that converged.")
                return error.table

    background = ThreadPoolExecutor(1)
    if not chosen.histories:  # compiles while the cell is solved
        background.submit(surface_kernel, form, chosen.damage is not None)
    data = solved("Solving the training paths", None)
    background.shutdown()
    write_table(data, data_file)
    damage = chosen.damage is not None
    model = train(
        data, form=form, damage=damage, quick=quick, seed=seed, checkpoint=checkpoint, progress=progress
    )
    save_model(model, model_file)

    with_tension = solved(
        "Solving unseen paths", [*_unseen_loadings(chosen, data, quick), tension_test(chosen)]
    )
    tension = next((path for path in with_tension.paths if path.name == "tension"), None)
    unseen = replace(with_tension, paths=tuple(path for path in with_tension.paths if path is not tension))
    write_table(unseen, unseen_file)
    umat, study = compile_umat(model), None
    if not chosen.histories:
        study = study_cell(chosen, data, lambda loadings: solved("Solving the paper's study", loadings))
    *first, last = check(umat, unseen)
    checks = (*first, *([check_tension(umat, tension)] if tension else []), last)
    model = replace(model, verdict=judge(model, checks))
    save_model(model, model_file)
    write_bundle([Material(model)], folder, force)
    cell = CellEvidence(mesh_of(chosen), tension, study)
    write_report(report_file, chosen.name, umat, checks, model.verdict, unseen, cell)
    discard_milestones(checkpoint)
    discard_checkpoint(checkpoint)
    return Run(model, checks, files)


def _unseen_loadings(case: Case, data: Table, quick: bool) -> list[Loading]:
    assert data.stiffness is not None
    if case.damage:
        return random_loadings(case, 12 if quick else 24, UNSEEN_SEED, 100, min(15, case.reach))
    each = (5 if quick else 12) * (1 if case.histories else 2)
    return unseen_histories(case, data.stiffness, each, UNSEEN_SEED)
