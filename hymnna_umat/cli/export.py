"""`hymnna export`."""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from hymnna_umat.cli import options
from hymnna_umat.errors import HymnnaError


def export(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Model files or bundled names.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="Folder for the UMAT and its cards.")],
    solver: options.Solver = None,
    tangent: options.Tangent = None,
    bounds: Annotated[
        Literal["none", "warn", "strict"],
        typer.Option(help="What the UMAT does outside the training domain."),
    ] = "warn",
    name: Annotated[
        list[str] | None,
        typer.Option(
            help="The *MATERIAL name, once for each model. Default: FOAM, or for several their file names."
        ),
    ] = None,
) -> None:
    """Write one self-contained UMAT, its material card and a one-element test. Needs no compiler."""
    from hymnna_umat.bundled import locate
    from hymnna_umat.export.bundle import FILES, export_umat
    from hymnna_umat.export.options import Material, refuse_repeats
    from hymnna_umat.files import refuse_overwrite
    from hymnna_umat.model.storage import load_model

    files = [locate(model, ".json") for model in models]
    stems = [re.sub(r"[^A-Za-z0-9_-]", "_", file.stem) for file in files]
    names = name or (stems if len(files) > 1 else [Material.name])
    if len(names) != len(files):
        raise HymnnaError(f"--name: give one for each of the {len(files)} models, not {len(names)}")
    refuse_repeats(names)
    refuse_overwrite([output / file for file in FILES], files)
    named = dict(zip(names, map(load_model, files), strict=True))
    for path in export_umat(named, output, solver=solver, tangent=tangent, bounds=bounds):
        typer.echo(f"Wrote {path}")
