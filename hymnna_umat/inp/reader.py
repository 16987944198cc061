"""The one reader for cells and decks. Every keyword is read, known to be harmless, or refused."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hymnna_umat.files import PathLike
from hymnna_umat.inp.lexer import Line, Warnings, read_keywords
from hymnna_umat.inp.mesh import InputMesh
from hymnna_umat.inp.parts import Placed, flatten
from hymnna_umat.inp.vocabulary import MESH, WITHOUT_EFFECT

Objection = tuple[Line, str]  # and the name of what is not supported


@dataclass(frozen=True)
class InputFile:
    mesh: InputMesh
    keywords: list[Placed]  # all that can have an effect
    heading: str
    files: frozenset[Path]  # with the included ones
    warnings: tuple[str, ...]  # of what Abaqus would not take


def read_input(
    path: PathLike,
    objections: Callable[[list[Placed]], Iterable[Objection]],
    *,
    strict: bool,
    without: Path | None = None,
) -> InputFile:
    """`objections` finds what the caller cannot use. All of it is refused in one message."""
    causes: Warnings = {}
    written = read_keywords(path, strict=strict, warnings=causes, without=without)
    keywords = [(keyword, scope) for keyword, scope in flatten(written) if keyword.name not in WITHOUT_EFFECT]
    _refuse([*_mesh_objections(keywords), *objections(keywords)])
    mesh = InputMesh()
    for keyword, scope in keywords:
        if keyword.name in MESH:
            mesh.read(keyword, scope)
    return InputFile(
        mesh,
        keywords,
        " ".join(line.text(0) for keyword in written if keyword.name == "HEADING" for line in keyword.data),
        frozenset(
            {Path(path)} | {line.file for keyword in written for line in (keyword.line, *keyword.data)}
        ),
        tuple(f"{place}: Abaqus is stricter, and may not take {cause}" for cause, place in causes.items()),
    )


def _mesh_objections(keywords: list[Placed]) -> Iterator[Objection]:
    for keyword, _ in keywords:
        if keyword.name in MESH:
            yield from (
                (keyword.line, f"{keyword.title} with {p}") for p in keyword.others(*MESH[keyword.name])
            )


def _refuse(objections: list[Objection]) -> None:
    first: dict[str, Line] = {}
    for line, name in sorted(objections, key=lambda objection: (objection[0].file, objection[0].number)):
        first.setdefault(name, line)
    if not first:
        return
    (name, line), *rest = first.items()
    more = [
        f"{what} ({'' if own.file == line.file else f'{own.file.name}, '}line {own.number})"
        for what, own in rest
    ]
    raise line.error(
        f"{name} is not supported, and leaving it out could change the answer"
        + f". The same goes for {'; '.join(more)}" * bool(more)
    )
