"""What the steps of a run share."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

from hymnna_umat.cell.case.schema import Case
from hymnna_umat.cell.running.batch import IncompleteSimulation, Means
from hymnna_umat.cell.running.workers import Progress
from hymnna_umat.cell.simulation import simulate
from hymnna_umat.data.table import Loading, Table
from hymnna_umat.kernel.checks import Check
from hymnna_umat.kernel.umat import Umat
from hymnna_umat.report.page import CellEvidence

UNSEEN_SEED = 31415


@dataclass(frozen=True)
class Workshop:
    """Where paths are solved, and who is told."""

    means: Means
    say: Callable[[str], None]
    bar: Callable[[str], AbstractContextManager[Progress | None]]


@dataclass(frozen=True, eq=False)
class Trial:
    """A model against paths that training never saw. The UMAT's model holds what the trial has added."""

    umat: Umat
    unseen: Table
    checks: tuple[Check, ...]  # the last is the path error
    cell: CellEvidence


def solved(case: Case, shop: Workshop, title: str, loadings: Sequence[Loading] | None) -> Table:
    with shop.bar(title) as bar, shop.bar("Probing the symmetry") as probes:
        try:
            return simulate(
                case,
                loadings,
                checkpoint=shop.means.checkpoint,
                workers=shop.means.workers,
                scheduler=shop.means.scheduler,
                progress=bar,
                symmetry_progress=probes,
                announce=None if loadings else shop.say,
            )
        except IncompleteSimulation as error:
            if not error.table.paths:
                raise
            shop.say(f"warning: {error}\nGoing on with the rows that converged.")
            return error.table
