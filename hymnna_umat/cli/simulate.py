"""`hymnna simulate`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer


def simulate(
    case: Annotated[str, typer.Argument(help="A TOML case file, or the name of a bundled case.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The table of load paths to write.")],
    strain: Annotated[
        Path | None, typer.Option(help="Follow the paths in this table instead of the case's raster.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A coarser mesh, fewer paths and increments.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Processes [default: one a core].")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve the paths on this Dask cluster.")
    ] = None,
) -> None:
    """Simulate a unit cell along many load paths. After an interruption, run it again to resume."""
    from hymnna_umat.cell import simulation
    from hymnna_umat.cell.case import read_case
    from hymnna_umat.cell.checkpoint import discard_checkpoint
    from hymnna_umat.data.reader import read_loadings
    from hymnna_umat.data.writer import write_table
    from hymnna_umat.files import refuse_overwrite

    chosen = read_case(case).quick() if quick else read_case(case)
    refuse_overwrite([output], [*chosen.files, *filter(None, [strain])])
    loadings = read_loadings(strain) if strain else None
    checkpoint = output.with_name(f"{output.name}.partial")
    try:
        with path_progress() as progress:
            table = simulation.simulate(
                chosen,
                loadings,
                checkpoint=checkpoint,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    except simulation.IncompleteSimulation as error:
        if error.table.paths:
            write_table(error.table, output)
            typer.echo(f"Wrote {output} with the rows that converged.")
        raise
    write_table(table, output)
    discard_checkpoint(checkpoint)
    rows = sum(len(path.strain) for path in table.paths)
    symmetry = table.symmetry.group if table.symmetry else "unknown"
    typer.echo(f"Wrote {output}: {len(table.paths)} paths, {rows} rows; the cell's symmetry: {symmetry}.")


@contextmanager
def path_progress(title: str = "Solving load paths") -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log file, a line for every tenth of the way."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
        task, last_tenth = bar.add_task(title, total=None), -1

        def report(finished: int, total: int) -> None:
            nonlocal last_tenth
            bar.update(task, completed=finished, total=total)
            tenth = 10 * finished // max(total, 1)
            if bar.disable and tenth != last_tenth:
                typer.echo(f"{title}: {finished} of {total}", err=True)
            last_tenth = tenth

        yield report
