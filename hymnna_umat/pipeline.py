"""All steps in a row, from a case to a checked UMAT and its report."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from hymnna_umat.cell.case import Case, read_case
from hymnna_umat.cell.checkpoint import discard_checkpoint
from hymnna_umat.cell.histories import unseen_histories
from hymnna_umat.cell.simulation import IncompleteSimulation, Progress, random_loadings, simulate
from hymnna_umat.data.table import Loading, Table
from hymnna_umat.data.writer import write_table
from hymnna_umat.export.bundle import bundle_files, export_umat
from hymnna_umat.files import PathLike, refuse_overwrite
from hymnna_umat.kernel.build import require_compiler
from hymnna_umat.kernel.checks import Check, check
from hymnna_umat.kernel.surface_rollout import surface_kernel
from hymnna_umat.kernel.umat import compile_umat
from hymnna_umat.learn.training import train
from hymnna_umat.model.model import FormName, Model
from hymnna_umat.model.storage import save_model
from hymnna_umat.report.page import write_report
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
    checkpoint = folder / "paths.partial"
    refuse_overwrite(files, chosen.files)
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

    with ThreadPoolExecutor(1) as background:
        if not chosen.histories:  # compiles while the cell is solved
            background.submit(surface_kernel, form, chosen.damage is not None)
        data = solved("Solving the training paths", None)
    write_table(data, data_file)
    model = train(
        data, form=form, damage=chosen.damage is not None, quick=quick, seed=seed, progress=progress
    )
    save_model(model, model_file)
    export_umat(model, folder)

    with ThreadPoolExecutor(1) as background:
        compiled = background.submit(compile_umat, model)
        unseen, study = solved("Solving unseen paths", _unseen_loadings(chosen, data, quick)), None
        if not chosen.histories:
            study = study_cell(chosen, data, lambda loadings: solved("Solving the paper's study", loadings))
    write_table(unseen, unseen_file)
    checks = check(compiled.result(), unseen)
    write_report(report_file, chosen.name, compiled.result(), checks, unseen, study, unseen=True)
    discard_checkpoint(checkpoint)
    return Run(model, checks, files)


def _unseen_loadings(case: Case, data: Table, quick: bool) -> list[Loading]:
    if case.histories:
        assert data.stiffness is not None
        return unseen_histories(case, data.stiffness, 5 if quick else 12, UNSEEN_SEED)
    reach = min(15 if case.damage else 5, case.raster.yield_strains)
    count = 12 if quick and case.damage else 24
    return random_loadings(case, count, UNSEEN_SEED, 100 if case.damage else 40, reach)
