"""Arguments and options that several commands share."""

from typing import Annotated, Literal

import typer

CaseName = Annotated[
    str, typer.Argument(metavar="CASE", help="A TOML case file, or the name of a bundled case.")
]
ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or the name of a bundled model.")
]
Form = Annotated[
    Literal["paper", "scaled", "overlay"] | None,
    typer.Option(help="Default: overlay where the load turns or reverses, and otherwise scaled."),
]
Props = Annotated[
    tuple[float, float] | None,
    typer.Option(
        metavar="E YIELD",
        help="The solid's Young's modulus and yield stress, in your units. Default: as in training.",
    ),
]
Force = Annotated[
    bool, typer.Option("--force", help="Also replace files that are read-only, edited or someone else's.")
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same model.")]
Solver = Annotated[
    Literal["regula-falsi", "newton"] | None,
    typer.Option(help="Default: regula-falsi for the paper form, and otherwise newton."),
]
Tangent = Annotated[
    Literal["finite-difference", "analytic"] | None,
    typer.Option(help="Default: finite-difference for the paper form, and otherwise analytic."),
]
Shear = Annotated[
    Literal["engineering", "tensor"] | None,
    typer.Option(help="What the table's shear strain is, where its heading leaves that open."),
]
Columns = Annotated[
    str | None, typer.Option(help='Columns whose headings are unknown, such as "E11=2,S11=5,path=Specimen".')
]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Processes. Default: one a core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve the paths on this Dask cluster.")
]
