"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hymnna_umat.data.parsing.sheet import Row, Sheet
from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike
from hymnna_umat.text import MAX_BYTES


def workbook_sheets(file: PathLike, raw: bytes) -> list[Sheet]:
    """The visible sheets, with the values that their formulas last gave."""
    import openpyxl

    with _reading(file), warnings.catch_warnings(action="ignore"):  # it warns of styles that it drops
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MAX_BYTES:
            raise InputError(file, f"unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Sheet(file, _rows(file, sheet), sheet.title, in_workbook=True) for sheet in visible]


@contextmanager
def _reading(file: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            file, f"is not a readable .xlsx workbook ({error}); save it as .xlsx or CSV"
        ) from error


def _rows(file: PathLike, sheet: Any) -> Iterator[Row]:
    with _reading(file):
        sheet.reset_dimensions()  # some programs record a wrong size, and rows would be lost
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            yield number, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type == "n" and "%" in cell.number_format and '"%"' not in cell.number_format:
        return f"{100 * cell.value!r}%"  # stored as a fraction, whatever the heading says
    return str(cell.value)
