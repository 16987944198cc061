"""`hymnna solve`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hymnna_umat.cli.verdict import print_verdict

if TYPE_CHECKING:
    from hymnna_umat.structure.analysis import Increment


def solve(
    deck: Annotated[Path, typer.Argument(help="An Abaqus/Standard input file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="Folder for the fields, curves and plots.")],
    model: Annotated[
        str | None, typer.Option(help="Model file or bundled name, for the deck's *USER MATERIAL.")
    ] = None,
) -> None:
    """Run an Abaqus deck without Abaqus, calling the compiled UMAT at every integration point."""
    from hymnna_umat.model.storage import load_model
    from hymnna_umat.structure import job

    solution = job.solve(deck, model, output, progress=_print_increment)
    if model:
        print_verdict(load_model(model).verdict)
    print(
        f"Solved in {solution.seconds:.2f} s. Increments: {solution.increments}, "
        f"iterations: {solution.iterations}, cut-backs: {solution.cutbacks}."
    )
    for warning in solution.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    for file in solution.files:
        print(f"wrote {file}")


def _print_increment(increment: "Increment") -> None:
    cutbacks = f"  cut-backs {increment.cutbacks}" if increment.cutbacks else ""
    print(
        f"step {increment.step}  increment {increment.number:3d}  time {increment.time:<9.4g}"
        f"  iterations {increment.solves:2d}{cutbacks}",
        flush=True,
    )
