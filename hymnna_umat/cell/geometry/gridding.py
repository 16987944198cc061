"""From any geometry to the grid on which it is crushed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hymnna_umat.cell.geometry.grid import Grid, from_phases
from hymnna_umat.cell.geometry.kinds import Geometry, SolidCell, build_mesh
from hymnna_umat.cell.geometry.rasterising import enclosed_shares, resampled, shape_shares, surface_of
from hymnna_umat.cell.geometry.solid_meshing import level_of
from hymnna_umat.cell.geometry.voxels import Voxels
from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.tensors import Array

MOST_BOXES = 160**3

# Over the solid's volume per area of surface: half the radius of a strut, or half the thickness of a sheet.
BRICK = 1.0
_FEWEST = 16  # bricks along the longest side
_PRISM = 0.5  # a plane cell is cheap, so its bricks are smaller


class Drawing:
    """A geometry that can be drawn at any resolution, which is the number of bricks along its longest side."""

    def __init__(self, geometry: Geometry, phase_names: tuple[str, ...], case_file: Path) -> None:
        self.geometry, self.file = geometry, case_file
        self.mesh = None if isinstance(geometry, SolidCell) else build_mesh(geometry, phase_names, "strain", case_file)
        self.phases = max(len(phase_names), 1)
        self.prism = self.mesh is not None and self.mesh.dimension == 2
        self.size = np.array(geometry.shape.size if isinstance(geometry, SolidCell) else self._meshed.size, float)

    @property
    def _meshed(self) -> Mesh:
        assert self.mesh
        return self.mesh

    def default_resolution(self) -> int:
        """Voxels stay as they are. Otherwise it is a multiple of four, which keeps the shapes' symmetries."""
        if isinstance(self.geometry, Voxels):
            return round(self.size.max() / min(self.geometry.voxel_size))
        brick = BRICK * self._volume_per_area() * (_PRISM if self.prism else 1)
        return max(4 * round(self.size.max() / brick / 4), _FEWEST)

    def grid(self, resolution: int) -> Grid:
        counts = np.maximum(np.round(self.size / self.size.max() * resolution), 1).astype(int)
        if counts.prod(dtype=float) > MOST_BOXES:
            cause = f"a resolution of {resolution} needs a grid of over {MOST_BOXES:,} boxes; give a lower one"
            raise InputError(self.file, cause, "[crush] resolution")
        if isinstance(self.geometry, SolidCell):
            shares = shape_shares(self.geometry.shape, self.geometry.relative_density, 2 * counts)
            return from_phases(shares[None], self.size)
        if isinstance(self.geometry, Voxels):
            shares = np.array([resampled(own, 2 * counts) for own in self._voxels(self.geometry)])
            return from_phases(shares, self.size, notes=self._meshed.notes)
        return self._from_mesh(counts)

    def _voxels(self, voxels: Voxels) -> Array:
        mesh = self._meshed
        filled = np.zeros((self.phases, *np.round(self.size / voxels.voxel_size).astype(int)))
        filled[mesh.phase, *np.round(mesh.points[mesh.elements[:, 0]] / voxels.voxel_size).astype(int).T] = 1
        return filled

    def _from_mesh(self, counts: Array) -> Grid:
        mesh, size = self._meshed, self.size
        if self.prism:
            counts, size = np.append(counts, 1), np.append(size, 1)
        parts = [replace(mesh, elements=mesh.elements[mesh.phase == k]) for k in range(self.phases)]
        shares = np.array([enclosed_shares(surface_of(part), size, 2 * counts) for part in parts])
        if self.prism:
            size[2] = size[0] / counts[0]
        return from_phases(shares, size, self.prism, mesh.notes)

    def _volume_per_area(self) -> float:
        """Of the phase that has least. A lining may be thinner than any strut."""
        if isinstance(cell := self.geometry, SolidCell):
            return _level_set_ratio(cell)
        mesh, ratios = self._meshed, [np.inf]
        for k in range(self.phases):
            corners = surface_of(replace(mesh, elements=mesh.elements[mesh.phase == k]))
            normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
            volume = np.sum(corners[..., 0].mean(axis=1) * normals[:, 0])
            places = corners[..., : mesh.dimension]
            on_side = [(np.abs(places - end) < mesh.tolerance).all(axis=1).any(axis=1) for end in (0, mesh.size)]
            area = np.linalg.norm(normals[~(on_side[0] | on_side[1])], axis=1).sum()
            ratios += [volume / area] if area else []
        return float(min(ratios))


def _level_set_ratio(cell: SolidCell) -> float:
    """The area is the rate at which the volume grows as the surface moves out."""
    shape, density = cell.shape, cell.relative_density
    levels = [level_of(shape, share * density) for share in (0.8, 1)]
    values, gradients = shape.field(np.random.default_rng(0).uniform(size=(2**12, 3)) * shape.size)
    near = np.argsort(np.abs(values - levels[1]))[:200]
    slope = np.linalg.norm(gradients[near], axis=1).mean()
    return float((levels[1] - levels[0]) / slope / -np.log(0.8))
