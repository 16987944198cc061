"""XY reports of Abaqus/CAE: fixed-width tables under wrapped headings, with X as their first column."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from hymnna_umat.data import layout
from hymnna_umat.data.parsing.names import interpret
from hymnna_umat.data.parsing.numbers import is_number
from hymnna_umat.data.parsing.sheet import Row, Sheet
from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike

_X_LINE = re.compile(r"^ +X(?: +\S.*| *)$", re.MULTILINE)
_SUMMARY = re.compile(r"\s*(MINIMUM|MAXIMUM|AT X|TOTAL)", re.IGNORECASE)
_FIELD_REPORT = re.compile(r"\s*\*{20,}\n.*\b(Report|Probe|ODB)\b", re.DOTALL | re.IGNORECASE)
_CURVES_OF_A_PATH = 6


@dataclass
class _Curves:
    """One table, or several that belong together."""

    line: int
    headings: list[str]
    rows: list[Row] = field(default_factory=list)

    @property
    def quantities(self) -> list[str]:
        return [meaning.quantity if (meaning := interpret(name)) else name for name in self.headings[1:]]

    @property
    def is_whole(self) -> bool:
        """Six strains alone, or six stresses, are half of a path in three dimensions."""
        quantities = set(self.quantities)
        is_half = quantities in (set(layout.ALL.strains), set(layout.ALL.stresses))
        return len(self.quantities) >= _CURVES_OF_A_PATH and not is_half

    def x(self, row: int) -> float:
        return float(self.rows[row][1][0].replace(",", "."))


def is_xy_report(file: PathLike, text: str) -> bool:
    if _FIELD_REPORT.match(text[:1000]):
        raise InputError(
            file, "is a field or probe report, which holds one frame; write the curves with Report > XY"
        )
    return _X_LINE.search(text[:2_000_000]) is not None


def xy_sheets(file: PathLike, text: str) -> list[Sheet]:
    """A sheet for each load path.

    Appended tables with other curves are matched by X. One with the same curves continues the path if its X
    does, and otherwise starts the next.
    """
    tables = _tables(file, text.split("\n"))
    side_by_side = [tables[0]]
    for table in tables[1:]:
        before = side_by_side[-1]
        both_whole = before.is_whole and table.is_whole
        if both_whole or set(before.quantities) & set(table.quantities):
            side_by_side.append(table)
        else:
            side_by_side[-1] = _matched_by_x(file, before, table)
    paths = [side_by_side[0]]
    for table in side_by_side[1:]:
        before = paths[-1]
        if table.headings == before.headings and table.x(0) >= before.x(-1) > before.x(0):
            before.rows += table.rows
        else:
            paths.append(table)

    starts = ", ".join(str(path.line) for path in paths[:5]) + (", ..." if len(paths) > 5 else "")
    note = f"read {len(tables)} appended tables as {len(paths)} load path(s), from line {starts}"
    notes = (note,) if len(tables) > 1 else ()
    return [
        Sheet(
            file,
            iter([(path.line, path.headings), *path.rows]),
            str(number) if len(paths) > 1 else "",
            notes=notes,
            curves=len(path.headings) - 1,
        )
        for number, path in enumerate(paths, start=1)
    ]


def _tables(file: PathLike, lines: list[str]) -> list[_Curves]:
    ends = [index for index, line in enumerate(lines) if _X_LINE.match(line)]
    starts = []
    for start in ends:
        while (
            start
            and lines[start - 1].strip()
            and not (_is_row(lines[start - 1]) and _is_row(lines[start - 2]))
        ):
            start -= 1
        starts.append(start)

    tables = []
    for start, end, following in zip(starts, ends, [*starts[1:], len(lines)], strict=True):
        body = [
            i for i in range(end + 1, following) if lines[i].strip(" -\t") and not _SUMMARY.match(lines[i])
        ]
        if not body:
            raise InputError(
                file, "the table has no rows; tick 'XY data' when writing the report", f"line {end + 1}"
            )
        rows = [(index + 1, lines[index].split()) for index in body]
        width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        for number, cells in rows:
            if len(cells) != width:
                raise InputError(
                    file, f"has {len(cells)} values, and other rows have {width}", f"line {number}"
                )
            if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", cells[0]):
                raise InputError(file, f"{cells[0][:40]!r} is not a number", f"line {number}, column X")
        headings = _headings(lines[start : end + 1], [lines[index] for index in body[:20]])
        tables.append(_Curves(end + 1, headings, rows))
    return tables


def _is_row(line: str) -> bool:
    return is_number(next(iter(line.split()), "")) or _SUMMARY.match(line) is not None


def _headings(header: list[str], rows: list[str]) -> list[str]:
    """Cut the header lines between the columns of numbers, where they have their widest common gap."""
    spans = np.array([[word.span() for word in re.finditer(r"\S+", row)] for row in rows])
    if len(header) == 1 and len(header[0].split()) == spans.shape[1]:
        return header[0].split()
    width = max(map(len, header + rows))
    ink = np.array([[character != " " for character in line.ljust(width)] for line in header]).sum(axis=0)
    centres = np.median(spans.mean(axis=2), axis=0).astype(int)
    cuts = [0]
    for left, right in pairwise(centres):
        clearest = (
            "".join(np.where(ink[left:right] == ink[left:right].min(), " ", "x")) if right > left else " "
        )
        gaps = [(len(gap[0]), (gap.start() + gap.end()) // 2) for gap in re.finditer(" +", clearest)]
        cuts.append(left + max(gaps, key=lambda gap: (gap[0], -abs(2 * gap[1] - len(clearest))))[1])

    headings = []
    for left, right in pairwise([*cuts, width]):
        pieces = [piece for line in header if (piece := line[left:right].strip())]
        spaced, unspaced = " ".join(pieces), "".join(pieces)  # a name may break inside a word
        headings.append(unspaced if interpret(unspaced) and not interpret(spaced) else spaced)
    return headings


def _matched_by_x(file: PathLike, left: _Curves, right: _Curves) -> _Curves:
    def by_x(table: _Curves) -> dict[tuple[float, int], Row]:
        seen: Counter[float] = Counter()  # X repeats where one step ends and the next begins
        keyed = {}
        for index, row in enumerate(table.rows):
            seen[x := table.x(index)] += 1
            keyed[x, seen[x]] = row
        return keyed

    partners, gap = by_x(right), ["NoValue"] * len(right.headings)
    own = by_x(left)
    if len(own.keys() & partners.keys()) <= min(len(own), len(partners)) / 2:
        cause = (
            f"this table has other X values than the one at line {left.line}; report all curves against time"
        )
        raise InputError(file, cause, f"line {right.line}")
    rows = [(line, cells + partners.get(key, (0, gap))[1][1:]) for key, (line, cells) in own.items()]
    return _Curves(left.line, left.headings + right.headings[1:], rows)
