"""The benchmarks print the tables of the manual."""

from collections.abc import Iterable, Sequence

import numpy as np


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    """The header has a bar between the columns. A short row ends with empty cells."""
    names = header.split("|")
    head, *body = (
        "| " + " | ".join([*map(str, row), *[""] * (len(names) - len(row))]) + " |\n"
        for row in (names, *rows)
    )
    return "".join([head, "|---" * len(names) + "|\n", *body])


def percent(share: float) -> str:
    return f"{share:.1%}" if abs(share) < 0.1995 else f"{share:.0%}"


def spread(errors: Sequence[float]) -> str:
    """Median / worst."""
    return f"{percent(np.median(errors))} / {percent(max(errors))}"


def digits(value: float, count: int = 2) -> str:
    """So many significant digits, without an exponent."""
    rounded = float(f"{value:.{count}g}")
    return f"{rounded:,.{max(0, count - 1 - int(np.floor(np.log10(abs(rounded) or 1))))}f}"


def duration(seconds: float) -> str:
    return f"{digits(seconds)} s" if seconds < 100 else f"{digits(seconds / 60)} min"
