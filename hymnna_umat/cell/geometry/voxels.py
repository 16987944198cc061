"""A cell of voxels. Each solid one is a brick of eight nodes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from hymnna_umat.cell.geometry.scans import read_scan
from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import MAX_ELEMENTS, Mesh, groups
from hymnna_umat.fem.topology import BRICK_CORNERS
from hymnna_umat.tensors import Array

_MOST_LABELS = 16  # more values than these are shades of grey


@dataclass(frozen=True)
class Voxels:
    file: Path
    threshold: float | None = None  # the least value that is solid; without it, 0 is void and the rest phases
    invert: bool = False  # the solid is below the threshold
    binning: int = 1  # so many voxels along each axis become one
    voxel_size: tuple[float, ...] = (1, 1, 1)
    mirror: bool = False
    periodic: bool = False  # taken on trust


def voxel_mesh(voxels: Voxels, phase_names: tuple[str, ...] = ()) -> Mesh:
    notes: list[str] = []
    labels = _labels(voxels, notes)
    if voxels.mirror:
        labels = np.pad(labels, [(0, count) for count in labels.shape], mode="symmetric")
        notes.append("The scan is mirrored along x, y and z. That makes the cell orthotropic.")
    elif not voxels.periodic:
        _require_periodic(voxels.file, labels != 0)

    solid, islands = without_islands(labels != 0)
    if not solid.any():
        raise InputError(voxels.file, "its solid is all loose islands; none of it runs through the cell")
    if islands:
        removed, total = np.count_nonzero(labels) - solid.sum(), np.count_nonzero(labels)
        notes.append(f"Removed {islands:,} loose island(s): {removed:,} of the {total:,} solid voxels.")
    if solid.sum() > MAX_ELEMENTS:
        cause = (
            f"has {solid.sum():,} solid voxels, and a cell takes {MAX_ELEMENTS:,}; crop it, or raise binning"
        )
        raise InputError(voxels.file, cause)

    corners, shape = np.argwhere(solid)[:, None] + BRICK_CORNERS, np.add(solid.shape, 1)
    nodes, elements = np.unique(np.ravel_multi_index(np.moveaxis(corners, 2, 0), shape), return_inverse=True)
    points = np.transpose(np.unravel_index(nodes, shape)) * np.array(voxels.voxel_size, float)
    phase = _phases(voxels.file, labels[solid], phase_names)
    return Mesh(
        points, elements.reshape(-1, 8), phase, np.multiply(solid.shape, voxels.voxel_size), tuple(notes)
    )


def _labels(voxels: Voxels, notes: list[str]) -> Array:
    scan, width = read_scan(voxels.file), voxels.binning
    if min(scan.shape) < width:
        raise InputError(voxels.file, f"has the shape {scan.shape}, too small for a binning of {width}")
    x, y, z = (count // width for count in scan.shape)
    blocks = scan[: x * width, : y * width, : z * width].reshape(x, width, y, width, z, width)
    if blocks.size < scan.size:
        notes.append(f"Binning has cropped the scan to {x * width} by {y * width} by {z * width} voxels.")
    if voxels.threshold is None:
        labels = blocks[:, width // 2, :, width // 2, :, width // 2]
        values = np.unique(labels)
        if len(values) > _MOST_LABELS or values[0] < 0 or (values != values.astype(int)).any():
            cause = f"has grey values from {scan.min():g} to {scan.max():g}; give a threshold under [cell]"
            raise InputError(voxels.file, cause)
    else:
        labels = (
            blocks.mean(axis=(1, 3, 5), dtype=np.float32) >= np.float32(voxels.threshold)
        ) != voxels.invert
        notes.append(f"The threshold makes {labels.mean():.1%} of the scan solid.")
    if not labels.any():
        raise InputError(voxels.file, f"has no solid; its values are from {scan.min():g} to {scan.max():g}")
    return labels


def _require_periodic(file: Path, solid: Array) -> None:
    """The solid should go on from the last slice to the first as well as it does between other slices."""
    for axis, name in enumerate("xyz"):
        slices = np.moveaxis(solid, axis, 0)
        areas, shared = (part.sum(axis=(1, 2)) for part in (slices, slices & np.roll(slices, -1, axis=0)))
        smaller = np.minimum(areas, np.roll(areas, -1))
        ending = (smaller - shared) / np.maximum(smaller, 1)
        if ending[-1] > 1.5 * (usual := ending[:-1].max(initial=0)) + 0.05:
            raise InputError(
                file,
                f"is not periodic along {name}: {ending[-1]:.0%} of the solid on one face meets a pore "
                f"on the other, against at most {usual:.0%} between two slices. "
                "Write mirror = true under [cell] to mirror it, or periodic = true if it is meant so",
            )


def without_islands(solid: Array) -> tuple[Array, int]:
    """Keeps what runs through the cell from face to face, and counts the rest."""
    pieces, count = ndimage.label(solid)
    count += 1
    ends = [np.array([pieces.take(end, axis).ravel() for end in (0, -1)]) for axis in range(3)]
    ends = [pair[:, pair.all(axis=0)] for pair in ends]
    runs_through = np.zeros(count, bool)
    for axis in range(3):  # in a cell that is doubled along the axis, such a piece is joined to its copy
        links = np.hstack([(first, last + count * (k == axis)) for k, (first, last) in enumerate(ends)])
        runs_through |= np.equal(
            *groups(2 * count, *np.hstack([links, (links + count) % (2 * count)])).reshape(2, -1)
        )
    body = groups(count, *np.hstack(ends))
    return runs_through[pieces], len(np.unique(body[1:][~runs_through[1:]]))


def _phases(file: Path, labels: Array, names: tuple[str, ...]) -> Array:
    values, phase = np.unique(labels.astype(int), return_inverse=True)
    if not names:
        return 0 * phase
    if sorted(names) != sorted(map(str, values)):
        wanted = ", ".join(f"[phases.{value}]" for value in values)
        raise InputError(file, f"needs a phase for each value of its solid, and no other: {wanted}")
    return np.array([names.index(str(value)) for value in values])[phase]
