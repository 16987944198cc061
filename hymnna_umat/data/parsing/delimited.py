"""Text whose cells are separated by commas, semicolons, tabs, bars or blanks."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from hymnna_umat.data.parsing.header import count_components
from hymnna_umat.data.parsing.numbers import is_number
from hymnna_umat.data.parsing.sheet import HEADER_SEARCH_ROWS, MAX_LINE_LENGTH, Row, Sheet
from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike

_DELIMITERS = (";", "\t", ",", "|", " ")  # the first wins a tie
# Between blanks: a quoted text, or a word with the unit that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]]| %)?)')


def delimited_sheet(file: PathLike, text: str) -> Sheet:
    """The delimiter is the one that gives the most known headings, or else the most numbers."""
    sample = [line[:5000] for line in islice(_lines(file, text), HEADER_SEARCH_ROWS) if line.strip()]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [next(_rows(file, [line], delimiter))[1] for line in sample]
        numbers = [sum(map(is_number, cells)) for cells in rows]
        headings = [count_components(cells) for cells, count in zip(rows, numbers, strict=True) if count < 3]
        most = max(headings, default=0)
        return most, 0 if most else sum(count for count in numbers if count >= 3)

    return Sheet(file, _rows(file, _lines(file, text), max(_DELIMITERS, key=merit)))


def split_rows(file: PathLike, text: str) -> list[Row]:
    """The filled rows of any table. The delimiter is the one that finds numbers in most of its last lines."""
    lines = list(_lines(file, text))
    sample = [line[:5000] for line in lines[-HEADER_SEARCH_ROWS:]]

    def merit(delimiter: str) -> int:
        rows = [cells for line in sample for _, cells in _rows(file, [line], delimiter) if len(cells) > 1]
        return sum(map(any, (map(is_number, cells) for cells in rows)))

    found = []
    for number, cells in _rows(file, lines, max(_DELIMITERS, key=merit)):
        cells = [cell.strip() for cell in cells]
        found += [(number, cells[:-1] if not cells[-1] and len(cells) > 2 else cells)] if any(cells) else []
    return found


def _lines(file: PathLike, text: str) -> Iterator[str]:
    for number, line in enumerate(re.finditer(r".*\n|.+", text), start=1):
        if line.end() - line.start() > MAX_LINE_LENGTH:
            raise InputError(
                file, f"is longer than the limit of {MAX_LINE_LENGTH:,} characters", f"line {number}"
            )
        yield line[0]


def _rows(file: PathLike, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(lines, start=1):
            cells = [quoted or word for quoted, word in _WORD.findall(line)]
            is_header = (
                cells[:1] in (["#"], ["%"]) and count_components(cells) >= 3
            )  # as numpy.savetxt writes it
            yield number, cells[is_header:]
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(file, f"a quotation mark may be unclosed ({error})", f"line {number}") from None
