"""Whether the paths go in enough directions for a multiaxial model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hymnna_umat.components import Array, mandel_strain, mandel_stress
from hymnna_umat.data.identification.phrases import listed, sense, some_paths
from hymnna_umat.data.table import LoadPath, Symmetry
from hymnna_umat.errors import InputError

MAX_GAP = 45.0  # degrees from any direction to the nearest path
MIN_DIRECTIONS = 5

_NORMAL_LOADS = {
    "equibiaxial tension": (1, 1),
    "equibiaxial compression": (-1, -1),
    "tension along 1": (1, 0),
    "tension along 2": (0, 1),
    "compression along 1": (-1, 0),
    "compression along 2": (0, -1),
    "tension along 1 with compression along 2": (1, -1),
    "compression along 1 with tension along 2": (-1, 1),
}
_LOADS = {name: (*normal, 0.0) for name, normal in _NORMAL_LOADS.items()}
_LOADS |= {"positive shear": (0, 0, 1), "negative shear": (0, 0, -1)}
_LOADS |= {
    f"{name} plus {sense} shear": (*normal, sign * np.hypot(*normal) / np.sqrt(2))
    for name, normal in _NORMAL_LOADS.items()
    for sense, sign in (("positive", 1), ("negative", -1))
}


@dataclass(frozen=True)
class Coverage:
    distinct: int  # directions, not counting mirror images
    gap: float  # the largest angle from any direction to the nearest path or mirror image, in degrees
    missing: tuple[str, ...]  # kinds of load that would fill the gaps

    @property
    def enough(self) -> bool:
        return self.distinct >= MIN_DIRECTIONS and self.gap <= MAX_GAP


def require_coverage(
    paths: Sequence[LoadPath], symmetry: Symmetry, source: str, *, at_best: bool
) -> Coverage:
    """Refuse paths that are too few. With `at_best`, the symmetry is the highest that they could have."""
    covered = _better_coverage(paths, symmetry)
    if covered.enough:
        return covered
    mirrors = f"with symmetry {symmetry.group!r} and {sense(symmetry)} tension and compression"
    shortfall = f"some loads are {covered.gap:.0f}° from the nearest path (the limit is {MAX_GAP:.0f}°)"
    if covered.gap <= MAX_GAP:
        shortfall = f"only {covered.distinct} are distinct (the least is {MIN_DIRECTIONS})"
    raise InputError(
        source,
        f"too few load directions for a multiaxial model. In {some_paths(len(paths))}, "
        f"{'even if mirrored' if at_best else mirrors}, {shortfall}. "
        f"Add paths for the missing loads: {listed(covered.missing) or 'tension or compression plus shear'}",
    )


def _better_coverage(paths: Sequence[LoadPath], symmetry: Symmetry) -> Coverage:
    """Paths may be planned in strain or in stress, so they are judged in the space that they cover better."""
    peaks = [np.argmax(np.linalg.norm(path.stress, axis=1)) for path in paths]
    strains = mandel_strain(np.array([path.strain[-1] for path in paths]))
    stresses = mandel_stress(np.array([path.stress[peak] for path, peak in zip(paths, peaks, strict=True)]))
    return min(
        (_coverage(_unit(ends), symmetry) for ends in (strains, stresses)),
        key=lambda c: (not c.enough, c.gap),
    )


def _coverage(directions: Array, symmetry: Symmetry) -> Coverage:
    def angles(probes: Array, towards: Array) -> Array:
        images = (towards * symmetry.signs[:, None]).reshape(-1, 3)
        return np.degrees(2 * np.arcsin(np.minimum(KDTree(images).query(probes)[0] / 2, 1)))

    distinct, others = 0, directions
    while len(others) and distinct < MIN_DIRECTIONS:
        distinct, others = distinct + 1, others[angles(others, others[:1]) > 5]

    # Each named load counts as present for the later ones, so mirror images are not asked for twice.
    missing, present = [], directions
    for name, load in zip(_LOADS, _unit(mandel_stress(np.array(list(_LOADS.values())))), strict=True):
        if angles(load, present) > MAX_GAP / 2:
            missing.append(name)
            present = np.vstack([present, load])
    return Coverage(distinct, float(angles(_sphere(2000), directions).max()), tuple(missing))


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _sphere(count: int) -> Array:
    """A Fibonacci lattice."""
    height = np.linspace(-1, 1, count)
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([height, *np.sqrt(1 - height**2) * [np.cos(angle), np.sin(angle)]])
