"""The `hymnna` command."""

import sys

import typer

from hymnna_umat.errors import HymnnaError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _about() -> None:
    """From a foam or lattice unit cell to a neural-network UMAT for Abaqus/Standard."""


def main() -> None:
    try:
        app()
    except HymnnaError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
