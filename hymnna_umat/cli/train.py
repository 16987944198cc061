"""`hymnna train`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hymnna_umat.cli import options
from hymnna_umat.errors import HymnnaError


def train(
    data: Annotated[list[Path], typer.Argument(metavar="DATA...", help="Tables of strain and stress.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")],
    form: options.Form = None,
    damage: Annotated[bool, typer.Option("--damage", help="Also learn the loss of stiffness.")] = False,
    symmetry: Annotated[
        Literal["none", "orthotropic", "square"] | None, typer.Option(help="Default: what the data support.")
    ] = None,
    tension_compression: Annotated[
        bool | None,
        typer.Option(help="Whether compression mirrors tension. Default: what the data support."),
    ] = None,
    stiffness: Annotated[
        str | None,
        typer.Option(metavar="C11,C22,C12,C66[,C16,C26]", help="The elastic stiffness. Default: fitted."),
    ] = None,
    onset: Annotated[
        float | None,
        typer.Option(help="The inelastic share of the strain that counts as yield, such as 0.01."),
    ] = None,
    plane: Annotated[
        Literal["stress", "strain"] | None, typer.Option(help="Default: what the table says, or else stress.")
    ] = None,
    neurons: Annotated[int | None, typer.Option(help="In each network. Default: 16; paper form 100.")] = None,
    units: Annotated[
        int | None, typer.Option(help="Of the overlay form. Default: up to 60, as the paths allow.")
    ] = None,
    modes: Annotated[
        int | None, typer.Option(help="Of the overlay form; 0 is fastest and least accurate. Default: 9.")
    ] = None,
    restarts: Annotated[int | None, typer.Option(help="Random starts; the best is kept.")] = None,
    refine: Annotated[bool, typer.Option(help="Fit the path error itself, after FFNET.")] = True,
    quick: Annotated[bool, typer.Option("--quick", help="One start and fewer iterations.")] = False,
    seed: options.Seed = 0,
    shear: options.Shear = None,
    columns: options.Columns = None,
) -> None:
    """Learn a model from load paths. It prints what it found in the data."""
    from hymnna_umat.data.reader import read_table
    from hymnna_umat.files import refuse_overwrite
    from hymnna_umat.learn import training
    from hymnna_umat.model.storage import save_model

    refuse_overwrite([output], data)
    matrix = _stiffness_matrix(stiffness) if stiffness else None
    model = training.train(
        read_table(data, shear=shear, columns=columns),
        form=form,
        damage=damage,
        symmetry=symmetry,
        tension_compression=tension_compression,
        stiffness=matrix,
        onset=onset,
        plane=plane,
        neurons=neurons,
        units=units,
        modes=modes,
        restarts=restarts,
        refine=refine,
        quick=quick,
        seed=seed,
        progress=typer.echo,
    )
    typer.echo(f"Wrote {save_model(model, output)}")


def _stiffness_matrix(text: str) -> list[list[float]]:
    try:
        numbers = [float(part) for part in text.split(",")]
        c11, c22, c12, c66, c16, c26 = [*numbers, 0.0, 0.0] if len(numbers) == 4 else numbers
    except ValueError as error:
        raise HymnnaError(f"--stiffness {text}: give C11,C22,C12,C66 or C11,C22,C12,C66,C16,C26") from error
    return [[c11, c12, c16], [c12, c22, c26], [c16, c26, c66]]
