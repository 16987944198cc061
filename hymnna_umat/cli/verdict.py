"""How the commands repeat a model's verdict."""

from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from hymnna_umat.model.verdict import Verdict


def print_verdict(verdict: "Verdict", name: str = "") -> None:
    """Any but the best is a warning, and goes to the standard error."""
    text = f"{name}: {verdict}" if name else str(verdict)
    if verdict.grade == "yes":
        typer.secho(text, fg=typer.colors.GREEN)
    elif verdict.grade == "no":
        rule = "!" * 79
        typer.secho(
            f"{rule}\nWARNING: THIS MODEL HAS FAILED. {text}\n{rule}",
            fg=typer.colors.RED,
            bold=True,
            err=True,
        )
    else:
        typer.secho(f"warning: {text}", fg=typer.colors.YELLOW, err=True)
