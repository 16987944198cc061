"""`hymnna run`."""

from pathlib import Path
from typing import Annotated

import typer

from hymnna_umat.cli import options
from hymnna_umat.cli.check import print_checks
from hymnna_umat.cli.simulate import path_progress


def run(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for all results.")],
    case: Annotated[
        str, typer.Argument(metavar="[CASE]", help=f"{options.CASES} The default is kelvin.")
    ] = "kelvin",
    quick: Annotated[bool, typer.Option("--quick", help="A preview: coarse mesh, few paths.")] = False,
    form: options.Form = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Simulate, train, export, compile, and compare with the cell on unseen paths. Resumes if interrupted."""
    from hymnna_umat.pipeline import whole

    result = whole.run(
        case,
        output,
        quick=quick,
        form=form,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        force=force,
        progress=typer.echo,
        path_progress=path_progress,
    )
    typer.echo(f"Wrote {', '.join(file.name for file in result.files)} to {output}")
    print_checks(result.checks, result.model.verdict)
