"""Rows of text cells: what every kind of file is turned into first."""

from collections.abc import Iterator
from dataclasses import dataclass

from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike

MAX_ROWS = 2_000_000
MAX_PATHS = 20_000
MAX_LINE_LENGTH = 1_000_000
HEADER_SEARCH_ROWS = 200

Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Sheet:
    file: PathLike
    rows: Iterator[Row]  # can be read once, so that a large file is never held cell by cell
    name: str = ""  # where a file holds several
    in_workbook: bool = False
    notes: tuple[str, ...] = ()
    curves: int = 0  # of an XY report

    def error(self, cause: str, row: int | None = None, column: str = "") -> InputError:
        place = [f"sheet {self.name!r}"] if self.in_workbook else []
        if row is not None:
            place.append(f"{'row' if self.in_workbook else 'line'} {row}")
        if column:
            place.append(f"column {column}")
        return InputError(self.file, cause, ", ".join(place))


def too_many_rows(file: PathLike) -> InputError:
    return InputError(file, f"exceeds the limit of {MAX_ROWS:,} rows; about 100 rows a path are enough")
