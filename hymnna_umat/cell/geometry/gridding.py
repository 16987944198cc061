"""From any geometry to the grid on which it is crushed."""

from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from hymnna_umat.cell.geometry.grid import Grid, from_phases
from hymnna_umat.cell.geometry.kinds import Geometry, SolidCell, build_mesh
from hymnna_umat.cell.geometry.rasterising import enclosed_shares, resampled, shape_shares, surface_of
from hymnna_umat.cell.geometry.solid_meshing import level_of
from hymnna_umat.cell.geometry.solid_shapes import Lattice, Sampled, Sheet
from hymnna_umat.cell.geometry.thickness import volume_per_area
from hymnna_umat.cell.scans.stack import Voxels
from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.tensors import Array, unit

MOST_BOXES = 160**3


@dataclass(frozen=True)
class _Rule:
    """How a kind of solid is drawn. benchmarks/crush_grid.py shows what these reach."""

    brick: float  # over the solid's volume per area: half a strut's radius, or half a sheet's thickness
    fewest: float  # bricks along the longest side
    power: float  # see Grid


_STRUTS = _Rule(0.8, 24, 2.0)
_OBLIQUE_STRUTS = _Rule(0.65, 36, 2.4)  # along a body diagonal, where the grid's steps stiffen them most
_SHEET = _Rule(1.6, 24, 1.2)  # it carries its load in its plane, so it needs little making up
_MESH = _Rule(0.8, 32, 2.0)
_PRISM = _Rule(0.35, 48, 2.0)  # one layer of bricks is cheap


class Drawing:
    """A geometry that can be drawn at any resolution: the number of bricks along its longest side."""

    def __init__(self, geometry: Geometry, phase_names: tuple[str, ...], case_file: Path) -> None:
        self.geometry, self.file = geometry, case_file
        self.mesh = (
            None
            if isinstance(geometry, SolidCell)
            else build_mesh(geometry, phase_names, "strain", case_file)
        )
        if self.mesh and self.mesh.tied:
            raise InputError(case_file, "is not for a cell that is crushed; use mirror", "[cell] tie")
        self.phases = max(len(phase_names), 1)
        self.prism = self.mesh is not None and self.mesh.dimension == 2
        self.size = np.array(
            geometry.shape.size if isinstance(geometry, SolidCell) else self._meshed.size, float
        )

    @property
    def _meshed(self) -> Mesh:
        assert self.mesh
        return self.mesh

    def default_resolution(self) -> int:
        """Voxels stay as they are. Otherwise it is a multiple of four, which keeps the shapes' symmetries."""
        if isinstance(self.geometry, Voxels):
            return round(self.size.max() / self._voxel.min())
        rule = self._rule()
        return 4 * round(max(self.size.max() / (rule.brick * self._volume_per_area()), rule.fewest) / 4)

    def _rule(self) -> _Rule:
        if not isinstance(self.geometry, SolidCell):
            return _PRISM if self.prism else _MESH
        if isinstance(shape := self.geometry.shape, Sampled):
            return _SHEET if shape.is_sheet else _MESH
        if not isinstance(shape, Lattice):
            return _SHEET if isinstance(shape, Sheet) else _STRUTS
        spans = np.diff(shape.struts, axis=1)[:, 0]
        oblique = np.average(
            27**0.5 * np.abs(unit(spans)).prod(axis=1), weights=np.linalg.norm(spans, axis=1)
        )
        ends = zip(astuple(_STRUTS), astuple(_OBLIQUE_STRUTS), strict=True)
        return _Rule(*(a + oblique * (b - a) for a, b in ends))

    def grid(self, resolution: int) -> Grid:
        counts = np.maximum(np.round(self.size / self.size.max() * resolution), 1).astype(int)
        if counts.prod(dtype=float) > MOST_BOXES:
            cause = (
                f"a resolution of {resolution} needs a grid of over {MOST_BOXES:,} boxes; give a lower one"
            )
            raise InputError(self.file, cause, "[crush] resolution")
        if isinstance(self.geometry, SolidCell):
            shares = shape_shares(self.geometry.shape, self.geometry.relative_density, 2 * counts)
            notes = getattr(self.geometry.shape, "notes", ())
            return replace(from_phases(shares[None], self.size, notes=notes), power=self._rule().power)
        if isinstance(self.geometry, Voxels):
            shares = np.array([resampled(own, 2 * counts) for own in self._voxels()])
            return from_phases(shares, self.size, notes=self._meshed.notes)
        return self._from_mesh(counts)

    @property
    def _voxel(self) -> Array:
        return np.ptp(self._meshed.points[self._meshed.elements[0]], axis=0)

    def _voxels(self) -> Array:
        mesh = self._meshed
        filled = np.zeros((self.phases, *np.round(self.size / self._voxel).astype(int)))
        filled[mesh.phase, *np.round(mesh.points[mesh.elements[:, 0]] / self._voxel).astype(int).T] = 1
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
        return min(volume_per_area(self._meshed, phase) for phase in range(self.phases))


def _level_set_ratio(cell: SolidCell) -> float:
    """The area is the rate at which the volume grows as the surface moves out."""
    shape, density = cell.shape, cell.relative_density
    levels = [level_of(shape, share * density) for share in (0.8, 1)]
    values, gradients = shape.field(np.random.default_rng(0).uniform(size=(2**12, 3)) * shape.size)
    near = np.argsort(np.abs(values - levels[1]))[:200]
    slope = np.linalg.norm(gradients[near], axis=1).mean()
    return float((levels[1] - levels[0]) / slope / -np.log(0.8))
