"""`hymnna stiffness`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hymnna_umat.cli import options
from hymnna_umat.files import refuse_overwrite


def stiffness(
    case: options.CaseName,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.json",
            help="A JSON file. The card and the pictures are written beside it.",
        ),
    ] = None,
) -> None:
    """The elastic constants, first yield and buckling of a cell, and its *ELASTIC card. Needs no compiler."""
    from hymnna_umat.cell.case.reading import read_elastic_case
    from hymnna_umat.cell.elasticity import across_densities, elasticity
    from hymnna_umat.report.elasticity import output_files, summary, write_elasticity
    from hymnna_umat.report.graded_elasticity import graded_files, graded_summary, write_graded

    chosen = read_elastic_case(case)
    if output:
        refuse_overwrite([output], chosen.files)
        refuse_overwrite((graded_files if chosen.knots else output_files)(output), chosen.files)
    say = partial(typer.echo, err=True)
    cells = across_densities(chosen, say) if chosen.knots else [elasticity(chosen, announce=say)]
    typer.echo(graded_summary(cells) if chosen.knots else summary(cells[0]))
    if output:
        files = write_graded(cells, output) if chosen.knots else write_elasticity(cells[0], output)
        typer.echo(f"Wrote {', '.join(map(str, files))}")
    else:
        typer.echo("With -o FILE.json you also get pictures of the cell, its modulus and its buckling.")
