"""From a surface to a periodic distance on a grid, which is then meshed as a built-in shape is.

The solid is the union of the file's bodies and their images in the next cells. So struts may stick out,
and opposite faces need no matching nodes.
"""

from itertools import product
from pathlib import Path

import numpy as np
from scipy import ndimage

from hymnna_umat.cell.geometry.rasterising import enclosed_shares
from hymnna_umat.cell.geometry.solid_shapes import Sampled
from hymnna_umat.cell.geometry.voxels import without_islands
from hymnna_umat.cell.surfaces.files import read_bodies
from hymnna_umat.cell.surfaces.symmetrising import symmetrised
from hymnna_umat.cell.surfaces.winding import Solid
from hymnna_umat.errors import InputError
from hymnna_umat.tensors import Array

_SAMPLES = 64, 192  # along the longest side: the fewest and the most
_DEPTH = 2  # samples in the solid's volume per area, which is half a sheet's thickness
_SMOOTHING = 0.7  # samples
_REACH = 12  # samples from the surface, up to which the distance is right
_FACE_SAMPLES = 48
_DISPUTED = 0.05  # of the solid: where the rays may disagree


def sampled_shape(file: Path, size: tuple[float, ...] | None) -> tuple[Sampled, float]:
    """The shape, and its relative density. Without a `size`, the cell is the file's bounding box."""
    cell = _Cell(file, Solid.of(read_bodies(file)), size)
    shares = cell.shares(_SAMPLES[0])
    if (
        count := min(8 * int(np.ceil(_SAMPLES[0] * _DEPTH / _volume_per_area(shares) / 8)), _SAMPLES[1])
    ) > _SAMPLES[0]:
        shares = cell.shares(count)
    if not size:
        cell.require_matching_faces(_volume_per_area(shares) / max(shares.shape))
    kept, islands = without_islands(shares > 0.3)
    if not kept.any():
        advice = (
            "check size" if size else "if struts stick out of the cell, give size = [x, y, z] under [cell]"
        )
        raise InputError(
            file, f"its solid does not join that of the next cell, or is too thin to find; {advice}"
        )
    notes = [
        "The file's solid has a relative density of {:.4f} in a cell of {:g} by {:g} by {:g}.".format(
            shares.mean(), *cell.size
        )
    ]
    if islands:
        whole, shares = shares.sum(), shares * ndimage.maximum_filter(kept, 3, mode="wrap")
        notes.append(f"Removed {islands} loose piece(s), with {1 - shares.sum() / whole:.1%} of the solid.")
    if shares.mean() > 0.99:
        raise InputError(
            file, "fills its whole cell; check size, and that the surfaces of its pores face inwards"
        )
    longest, distance = float(cell.size.max()), symmetrised(_distance(shares), cell.size) / max(shares.shape)
    shape = Sampled(file, distance, tuple((cell.size / longest).tolist()), longest, tuple(notes))
    return shape, float(shares.mean())


class _Cell:
    """A box about the middle of the solid. Places are fractions of its sides."""

    def __init__(self, file: Path, solid: Solid, size: tuple[float, ...] | None) -> None:
        self.file, self.solid = file, solid
        low, extent = solid.points.min(axis=0), np.ptp(solid.points, axis=0)
        self.size = extent if size is None else np.array(size)
        sides = "spans {:g} by {:g} by {:g}".format(*extent)
        if not 0 < extent.max() <= 100 * extent.min():
            raise InputError(file, f"{sides}, which is too flat for a cell")
        if (self.size > 1.01 * extent).all() or (self.size < extent / 20).any():
            raise InputError(
                file, f"{sides}, which does not suit size = {self.size.tolist()}; use the file's unit"
            )
        self._middle, self._overhang = low + extent / 2, extent / self.size / 2

    def inside(self, places: Array) -> Array:
        images = (
            places - 0.5 + np.array(list(product((0, -1, 1), repeat=3)))[:, None]
            if self._sticks_out
            else (places - 0.5)[None]
        )
        near = (np.abs(images) < self._overhang).all(axis=2)
        winding = np.zeros(near.shape)
        winding[near] = self.solid.winding(self._middle + images[near] * self.size)
        unclear = np.count_nonzero(np.abs(winding - winding.round()) > 0.25) + np.count_nonzero(
            winding < -0.75
        )
        if unclear > 0.5 * np.count_nonzero(winding > 0.75) + 0.01 * len(places):
            cause = "its surface is open, or its normals are mixed. A sheet needs a thickness"
            raise InputError(self.file, f"does not enclose a solid: {cause}")
        return np.asarray((winding > 0.5).any(axis=0))

    @property
    def _sticks_out(self) -> bool:
        return bool((self._overhang > 0.5001).any())

    def shares(self, count: int) -> Array:
        """Of each box of a grid, by rays along all three axes. Two of them outvote one that meets a gap."""
        counts = 4 * np.maximum((count * self.size / self.size.max() / 4).round().astype(int), 1)
        corners, found = self.solid.points[self.solid.triangles] - self._middle + self.size / 2, []
        for axis in range(3):
            order = np.roll(range(3), -axis)
            own = enclosed_shares(corners[..., order], self.size[order], counts[order])
            found.append(own.transpose(np.argsort(order)).astype(np.float32))
        median = np.median(found, axis=0)
        if np.count_nonzero(np.ptp(found, axis=0) > 0.75) >= _DISPUTED * median.sum():
            return self._by_winding(counts)
        # The rays that run across a surface place it best.
        steps = np.abs([np.roll(median, 1, axis) - np.roll(median, -1, axis) for axis in range(3)])
        across = np.choose(steps.argmax(axis=0), found)
        return np.where(np.abs(across - median) < 0.25, across, median)

    def _by_winding(self, counts: Array) -> Array:
        """For a surface with wide gaps. A box that it crosses gets a random sample in each octant."""
        boxes, random = np.indices(counts.tolist()).reshape(3, -1).T, np.random.default_rng(0)
        shares = self._in_parts((boxes + 0.5) / counts).reshape(counts).astype(np.float32)
        crossed = ndimage.maximum_filter(shares, 3, mode="wrap") > ndimage.minimum_filter(
            shares, 3, mode="wrap"
        )
        octants = boxes[crossed.ravel(), None] + np.indices((2, 2, 2)).reshape(3, -1).T / 2
        places = (octants + random.uniform(0.001, 0.499, octants.shape)) / counts
        shares[crossed] = self._in_parts(places.reshape(-1, 3)).reshape(-1, 8).mean(axis=1)
        return shares

    def _in_parts(self, places: Array) -> Array:
        """Each part is spread over the whole cell."""
        found, parts = np.zeros(len(places), bool), 1 + len(places) * (27 if self._sticks_out else 1) // 2**22
        for first in range(parts):
            found[first::parts] = self.inside(places[first::parts])
        return found

    def require_matching_faces(self, depth: float) -> None:
        """A strut that the box only touches is much wider a little further in than on the face."""
        across = (np.indices([_FACE_SAMPLES] * 2).reshape(2, -1).T + 0.5) / _FACE_SAMPLES
        for axis, name in enumerate("xyz"):
            inner = depth * self.size.max() / self.size[axis]
            places = [np.insert(across, axis, own, axis=1) for own in (1e-4, 1 - 1e-4, inner, 1 - inner)]
            winding = self.solid.winding(self._middle + (np.vstack(places) - 0.5) * self.size)
            low, high, *deeper = np.split(winding > 0.4, len(places))
            if low.sum() + high.sum() < 0.4 * np.sum(deeper):
                cause = (
                    f"has struts that stick out of the cell along {name}, so its bounding box is not the cell"
                )
                raise InputError(self.file, f"{cause}; give size = [x, y, z] under [cell]")
            if (met := (low & high).sum() / max(min(low.sum(), high.sum()), 1)) < 0.7 and low.any():
                cause = f"is not periodic along {name}: only {met:.0%} of one face's solid meets the other's"
                raise InputError(
                    self.file, f"{cause}; export one period, or give its size = [x, y, z] under [cell]"
                )


def _volume_per_area(shares: Array) -> float:
    """In samples."""
    steps = [np.roll(shares, 1, axis) - np.roll(shares, -1, axis) for axis in range(3)]
    return float(2 * (shares.sum() + 1e-9) / (np.linalg.norm(steps, axis=0).sum() + 1e-9))


def _distance(shares: Array) -> Array:
    """In samples, and negative in the solid. At the surface, the share says more than a count of boxes."""
    solid = np.pad(shares > 0.5, _REACH, mode="wrap")
    both = ndimage.distance_transform_edt(~solid) - ndimage.distance_transform_edt(solid)
    both = both[(slice(_REACH, -_REACH),) * 3]
    distance = np.where((shares > 0) & (shares < 1), 0.5 - shares, both - np.sign(both) / 2)
    return ndimage.gaussian_filter(distance.clip(-_REACH, _REACH), _SMOOTHING, mode="wrap")
