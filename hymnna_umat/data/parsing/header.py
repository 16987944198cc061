"""Finding the header of a sheet, and which column holds what."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from hymnna_umat.data import layout
from hymnna_umat.data.options import ReadOptions, Shear
from hymnna_umat.data.parsing.names import Heading, interpret, is_unit, plain_unit, unit_in
from hymnna_umat.data.parsing.numbers import is_number
from hymnna_umat.data.parsing.sheet import HEADER_SEARCH_ROWS, Row, Sheet
from hymnna_umat.errors import HymnnaError

_PERCENT_IN_TITLE = re.compile(r"strains?\W+(are\W+)?(given\W+)?(in\W*)?(%|per ?cent)", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^\s*%+\s*")


@dataclass(frozen=True)
class Column:
    index: int
    label: str  # names it in messages
    unit: str
    shear: Shear | None
    measure: str
    assumed: bool = False  # neither the name nor --shear has settled the shear convention


@dataclass(frozen=True)
class Header:
    line: int
    cells: list[str]
    columns: dict[str, Column]  # by our own name for the quantity
    percent_in_title: bool = False  # which sets no unit, but is worth a word

    def listing(self) -> str:
        shown = [f"{number} {cell.strip()[:40]!r}" for number, cell in enumerate(self.cells[:15], start=1)]
        return ", ".join(shown) + (", ..." if len(self.cells) > 15 else "")


def count_components(cells: list[str]) -> int:
    return len({heading.quantity for heading in map(interpret, cells) if heading} & set(layout.MEASURED))


def split_header(sheet: Sheet, options: ReadOptions) -> tuple[Header, Iterator[Row]] | None:
    """The header and the rows below it, past any title and units. None for a sheet without a table."""
    top, empty = _first_rows(sheet.rows)
    numeric = [sum(map(is_number, cells[:200])) >= 3 for _, cells in top]
    known = [
        0 if is_data else count_components(_uncommented(cells))
        for is_data, (_, cells) in zip(numeric, top, strict=True)
    ]
    if any(known):
        position = known.index(max(known))
    elif any(numeric):
        position = numeric.index(True) - 1
        if position > 0 and _is_units_row(top[position][1]):
            position -= 1
    else:
        return None
    line, cells = top[position] if position >= 0 else (top[0][0], [""] * len(top[0][1]))
    above, below = top[: max(position, 0)], top[position + 1 :]
    cells = _aligned(
        _uncommented(cells), [row for (_, row), is_data in zip(top, numeric, strict=True) if is_data]
    )

    headings = _headings(sheet, Header(line, cells, {}), options)
    measured = [index for quantity, (index, _) in headings.items() if quantity in _main(headings)]
    units = [""] * len(cells)
    for neighbour in (above[-1:], below[:1]):
        candidate = _uncommented(neighbour[0][1], len(cells)) + [""] * len(cells) if neighbour else []
        own = [candidate[index] for index in measured if candidate]
        # Above the header it could be a note, unless it has a unit for every column.
        if _is_units_row(own) and (
            neighbour[0][0] > line or all(c.strip() and is_unit(plain_unit(c)) for c in own)
        ):
            units = [plain_unit(cell) for cell in candidate]
            below = [row for row in below if row is not neighbour[0]]
    percent = any(_PERCENT_IN_TITLE.search(" ".join(title)) for _, title in above)

    columns = {}
    for quantity, (index, heading) in headings.items():
        unit = heading.unit or units[index]
        label = cells[index].strip()[:40] or str(index + 1)
        # A user's own E12 may be the tensor component, so --shear decides, unless we wrote the table.
        is_open = not heading.shear or (heading.assumed and not (heading.own and "table_format" in headings))
        if quantity in layout.SHEAR_STRAINS and not is_open and options.shear not in (None, heading.shear):
            cause = f"holds the {heading.shear} shear strain, but --shear says {options.shear}"
            raise sheet.error(f"{cause}; leave out the flag, or rename the column", line, label)
        shear, assumed = options.shear or heading.shear, is_open and not options.shear
        columns[quantity] = Column(index, label, unit, shear, heading.measure, assumed)
    below += [row for row in empty if row[0] > line]  # they may separate paths
    return Header(line, cells, columns, percent), chain(sorted(below), sheet.rows)


def _main(headings: Container[str]) -> tuple[str, ...]:
    """Beside a strain, columns such as F11 or P11 may be anything."""
    return (
        layout.STRAINS_AND_STRESSES
        if any(name in headings for name in layout.ALL.strains)
        else layout.MEASURED
    )


def _uncommented(cells: list[str], width: int | None = None) -> list[str]:
    """Without the % of MATLAB and COMSOL. In a row that is as wide as the table, a bare % is a unit."""
    if not cells or (len(cells) == width and cells[0].strip() == "%"):
        return cells
    first = _COMMENT_MARK.sub("", cells[0])
    return cells[1:] if width and cells[0].strip() == "%" and len(cells) == width + 1 else [first, *cells[1:]]


def _aligned(cells: list[str], rows: list[list[str]]) -> list[str]:
    """A comment mark may have a cell of its own. R gives no heading to the names of its rows."""
    widths = {len(row) for row in rows}
    if widths == {len(cells) - 1} and cells[0].strip() in ("", "#"):
        return cells[1:]
    if widths == {len(cells) + 1} and all(row[-1].strip() for row in rows):
        firsts = [row[0].strip() for row in rows]
        if len(set(firsts)) == len(rows) > 1 and all(
            first.isdecimal() or not is_number(first) for first in firsts
        ):
            return ["", *cells]
    return cells


def _first_rows(rows: Iterator[Row]) -> tuple[list[Row], list[Row]]:
    """Those among which the header is sought, and the empty ones between them."""
    filled: list[Row] = []
    empty: list[Row] = []
    for row in rows:
        (filled if any(map(str.strip, row[1])) else empty).append(row)
        if len(filled) == HEADER_SEARCH_ROWS:
            break
    return filled, empty


def _is_units_row(cells: list[str]) -> bool:
    units = [plain_unit(cell) for cell in cells]
    return not any(is_number(unit) and unit != "1" for unit in units) and any(
        is_unit(unit) and unit not in ("", "1", "strain") for unit in units
    )


def _headings(sheet: Sheet, header: Header, options: ReadOptions) -> dict[str, tuple[int, Heading]]:
    chosen = _chosen(sheet, header, options.columns) if options.columns else {}
    taken = {index for index, _ in chosen.values()}
    candidates: dict[str, list[tuple[int, Heading]]] = {}
    for index, heading in enumerate(map(interpret, header.cells)):
        if heading and heading.quantity not in chosen and index not in taken:
            candidates.setdefault(heading.quantity, []).append((index, heading))
    for quantity, rivals in candidates.items():
        rivals = [rival for rival in rivals if rival[1].own] or rivals
        if len(rivals) > 1 and quantity in layout.MEASURED and quantity not in _main(candidates):
            continue
        if len(rivals) > 1 and quantity not in layout.DENSITIES:
            first, second = (f"{index + 1} ({header.cells[index].strip()!r})" for index, _ in rivals[:2])
            advice = f"choose with --columns {quantity}={rivals[0][0] + 1}"
            raise sheet.error(f"columns {first} and {second} both hold {quantity}; {advice}", header.line)
        chosen[quantity] = rivals[0]
    return chosen


def _chosen(sheet: Sheet, header: Header, choice: str) -> dict[str, tuple[int, Heading]]:
    """The columns named by --columns."""
    cells = [cell.strip().casefold() for cell in header.cells]
    chosen: dict[str, tuple[int, Heading]] = {}
    for entry in choice.split(","):
        name, _, column = (part.strip() for part in entry.partition("="))
        heading = interpret(name)
        if heading is None or not column:
            raise HymnnaError(f"--columns takes entries such as E11=2,S11=5,path=Specimen, not {entry!r}")
        number = int(column) if column.isdecimal() else 0
        index = number - 1 if number or column.casefold() not in cells else cells.index(column.casefold())
        if not 0 <= index < len(cells):
            raise sheet.error(f"has no column {column!r} for {name}; it has {header.listing()}", header.line)
        if heading.quantity in chosen or any(index == other for other, _ in chosen.values()):
            raise HymnnaError(f"--columns uses {name} or column {column} twice")
        # "E12=4" says where the shear strain is, not which kind it is.
        written = interpret(cells[index]) or Heading("", unit_in(cells[index]))
        shear = written.shear if written.quantity in layout.SHEAR_STRAINS else None
        unit = heading.unit or written.unit
        named = (
            replace(heading, unit=unit, shear=shear, own=written.own, assumed=written.assumed)
            if heading.own
            else replace(heading, unit=unit)
        )
        chosen[heading.quantity] = index, replace(named, measure=heading.measure or written.measure)
    return chosen
