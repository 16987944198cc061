"""Flattening parts, instances and the assembly into one list of keywords."""

from dataclasses import dataclass, field

import numpy as np

from hymnna_umat.inp.lexer import Keyword
from hymnna_umat.tensors import Array


@dataclass(frozen=True, eq=False)
class Scope:
    """The instance that a keyword belongs to: a prefix for its names, and its place in the plane."""

    prefix: str = ""
    rotation: Array = field(default_factory=lambda: np.eye(2))
    shift: Array = field(default_factory=lambda: np.zeros(2))

    def place(self, points: Array) -> Array:
        return points @ self.rotation.T + self.shift


def flatten(keywords: list[Keyword]) -> list[tuple[Keyword, Scope]]:
    """Every keyword with its scope. A part's keywords appear once for each of its instances."""
    parts: dict[str, list[Keyword]] = {}
    flat: list[tuple[Keyword, Scope]] = []
    outside = Scope()
    position = 0
    while position < len(keywords):
        keyword = keywords[position]
        position += 1
        if keyword.name in ("PART", "INSTANCE"):
            end = _closing(keyword, keywords, position)
            body, position = keywords[position:end], end + 1
            if keyword.name == "PART":
                parts[keyword.label("NAME")] = body
                continue
            keyword.allow("NAME", "PART")
            if keyword.get("PART") not in parts:
                raise keyword.error(f"names the part {keyword.get('PART')}, which is not defined")
            scope = _scope(keyword)
            flat += [(member, scope) for member in parts[keyword.get("PART")] + body]
        elif keyword.name not in ("ASSEMBLY", "ENDASSEMBLY"):
            flat.append((keyword, outside))
    return flat


def _closing(opening: Keyword, keywords: list[Keyword], start: int) -> int:
    for position in range(start, len(keywords)):
        if keywords[position].name == f"END{opening.name}":
            return position
    raise opening.error(f"has no *END {opening.name}")


def _scope(instance: Keyword) -> Scope:
    """The first data line translates; the second then rotates about an axis from a to b."""
    shift, rotation = np.zeros(2), np.eye(2)
    if instance.data:
        shift = np.array([instance.data[0].real(axis, 0.0) for axis in range(2)])
    for line in instance.data[1:]:
        a, b = np.array([line.real(index, 0.0) for index in range(6)]).reshape(2, 3)
        if not np.allclose(a[:2], b[:2]) or a[2] == b[2]:
            raise line.error("an instance of a 2D model can only turn about the z axis")
        angle = np.radians(line.real(6)) * np.sign(b[2] - a[2])
        rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        shift = rotation @ (shift - a[:2]) + a[:2]
    return Scope(instance.label("NAME") + ".", rotation, shift)
