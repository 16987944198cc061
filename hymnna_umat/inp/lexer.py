"""Splitting an Abaqus input file into keywords and their data lines."""

import codecs
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike
from hymnna_umat.text import read_bytes, read_text

MAX_LINE = 256
MAX_REAL = 20
MAX_NAME = 80
MAX_INCLUDES = 1000

_REAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?\d{1,9}", re.ASCII)
_COMMA_OUTSIDE_QUOTES = re.compile(r',(?=(?:[^"]*"[^"]*")*[^"]*$)')
_LONG_REAL = re.compile(rf"(^|,)\s*[-+.\dEDed]{{{MAX_REAL + 1},}}\s*(,|$)")

Warnings = dict[str, str]  # for each cause, the first place


@dataclass(frozen=True, slots=True)
class Line:
    """The entries of one line, stripped of blanks and quotes."""

    file: Path
    number: int
    entries: tuple[str, ...]
    continued: bool  # ends with a comma
    strict: bool

    def error(self, cause: str) -> InputError:
        return InputError(self.file, cause, f"line {self.number}")

    def text(self, index: int) -> str:
        """An entry in upper case; empty if the line is shorter."""
        return self.entries[index].upper() if index < len(self.entries) else ""

    def real(self, index: int, default: float | None = None) -> float:
        text = self.text(index)
        return default if not text and default is not None else self.to_real(text, f"entry {index + 1}")

    def integer(self, index: int, default: int | None = None) -> int:
        text = self.text(index)
        return default if not text and default is not None else self.to_integer(text, f"entry {index + 1}")

    def to_real(self, text: str, what: str) -> float:
        if not _REAL.fullmatch(text) or not math.isfinite(value := float(text.replace("D", "E"))):
            raise self.error(f"{what} must be a number, not {text!r}")
        return value

    def to_integer(self, text: str, what: str) -> int:
        if not _INTEGER.fullmatch(text):
            raise self.error(f"{what} must be a whole number of at most 9 digits, not {text!r}")
        return int(text)

    def at_most(self, count: int) -> None:
        if self.strict and len(self.entries) > count:
            raise self.error(f"has {len(self.entries)} entries; this line takes {count} at most")


@dataclass(frozen=True)
class Keyword:
    """A keyword line with the data lines that follow it."""

    name: str  # upper case, without the star or blanks: SOLIDSECTION
    parameters: dict[str, str]  # names like `name`; values as written, empty for a bare flag
    line: Line
    data: list[Line] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        return self.line.error(f"{self.line.text(0)} {cause}")

    def get(self, parameter: str, default: str | None = None) -> str:
        """A parameter's value in upper case. Without a default it is required."""
        value = self.parameters.get(parameter, "").upper() or default
        if value is None:
            raise self.error(f"needs {parameter}=")
        return value

    def label(self, parameter: str) -> str:
        """The name that a parameter gives to something."""
        name = self.get(parameter)
        if self.line.strict and (len(name) > MAX_NAME or not (name[0].isalpha() or name[0] == "_")):
            raise self.error(f"{parameter} must start with a letter and have {MAX_NAME} characters at most")
        return name

    @property
    def title(self) -> str:
        return self.line.text(0)

    def others(self, *choices: str) -> Iterator[str]:
        """The parameters besides these: "NAME" takes any value, "TYPE=ISO" only that one."""
        for parameter, value in self.parameters.items():
            given = f"{parameter}={value.upper()}" if value else parameter
            if parameter not in choices and given.replace(" ", "") not in choices:
                yield given

    def numbers(self) -> list[float]:
        """Of all data lines, end to end."""
        return [line.real(index, 0.0) for line in self.data for index in range(len(line.entries))]

    def only_line(self) -> Line:
        """The one data line. A keyword without any has an empty one."""
        if len(self.data) > 1:
            raise self.data[1].error(f"{self.line.text(0)} is supported with one data line only")
        return self.data[0] if self.data else Line(self.line.file, self.line.number, (), False, True)


def read_keywords(
    path: PathLike, *, strict: bool = True, warnings: Warnings | None = None, without: Path | None = None
) -> list[Keyword]:
    """The keywords of a file, with every *INCLUDE put in place.

    `strict` refuses what Abaqus would misread, such as a line that is too long. What it might only refuse
    goes into `warnings`, once for each cause. An *INCLUDE of the file `without` is passed over.
    """
    keywords: list[Keyword] = []
    for item in _expand(Path(path), strict, (), [], {} if warnings is None else warnings, without):
        if isinstance(item, Keyword):
            keywords.append(item)
        elif keywords:
            keywords[-1].data.append(item)
        else:
            raise item.error("data come before the first keyword; is this an Abaqus input file?")
    if not keywords:
        raise InputError(path, "holds no keywords")
    return keywords


def _expand(
    path: Path,
    strict: bool,
    parents: tuple[Path, ...],
    seen: list[Path],
    warnings: Warnings,
    without: Path | None,
) -> Iterator[Keyword | Line]:
    parents = (*parents, path.resolve())
    lines = _lines(path, strict, warnings)
    for line in lines:
        if not line.text(0).startswith("*"):
            yield line
            continue
        keyword = _keyword(line, lines)
        if keyword.name != "INCLUDE":
            yield keyword
            continue
        keyword.get("INPUT")
        included = parents[0].parent / keyword.parameters["INPUT"].replace("\\", "/")
        if without and included.resolve() == without.resolve():
            continue
        seen.append(included)
        if not included.is_file():
            raise keyword.error(f"cannot find {included}")
        if included.resolve() in parents or len(parents) > 10 or len(seen) > MAX_INCLUDES:
            raise keyword.error(f"of {included.name} is circular, or one too many")
        yield from _expand(included, strict, parents, seen, warnings, without)


def _keyword(first: Line, rest: Iterator[Line]) -> Keyword:
    entries, line = list(first.entries[1:]), first
    while line.continued:
        following = next(rest, None)
        if following is None or not following.text(0)[:1].isalpha():
            raise line.error("a keyword line that ends with a comma must go on with more parameters")
        line = following
        entries += line.entries
    name = first.text(0)[1:].replace(" ", "")
    if not name:
        raise first.error("a single * starts a keyword; comments start with **")
    pairs = (entry.partition("=") for entry in entries if entry)
    return Keyword(name, {key.replace(" ", "").upper(): value.strip() for key, _, value in pairs}, first)


def _lines(path: Path, strict: bool, warnings: Warnings) -> Iterator[Line]:
    def warn(number: int, cause: str) -> None:
        warnings.setdefault(cause, f"{path}, line {number}")

    if read_bytes(path).startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        warn(1, "a byte-order mark")
    rows, is_prose = read_text(path).split("\n"), False
    if rows[-1]:
        warn(len(rows), "a last line without a newline")
    for number, whole in enumerate(rows if rows[-1] else rows[:-1], start=1):
        row = whole.strip()
        if not (row.isascii() and row.replace("\t", " ").isprintable()):
            warn(number, "a character that is not printable ASCII")
        if not row:
            warn(number, "a blank line")
        if not row or row.startswith("**"):
            continue
        if row.startswith("*"):
            is_prose = row[1:].lstrip().upper().startswith("HEADING")
        elif _LONG_REAL.search(row):
            warn(number, f"a number of more than {MAX_REAL} characters")
        if strict and len(whole.rstrip()) > MAX_LINE and not is_prose:
            raise InputError(
                path, f"has {len(whole)} characters; Abaqus reads {MAX_LINE} at most", f"line {number}"
            )
        body = row.removesuffix(",")
        quoted = '"' in body and len(body) <= MAX_LINE
        entries = _COMMA_OUTSIDE_QUOTES.split(body) if quoted else body.split(",")
        yield Line(path, number, tuple(e.replace('"', "").strip() for e in entries), body != row, strict)
