"""The share of solid in each box of a periodic grid: of a built-in shape, of a mesh, or of other boxes."""

import numpy as np
from scipy.optimize import brentq

from hymnna_umat.cell.geometry.solid_meshing import level_of
from hymnna_umat.cell.geometry.solid_shapes import Sheet, SolidShape
from hymnna_umat.fem.mesh import Mesh
from hymnna_umat.fem.topology import facets, is_single, outer_triangles
from hymnna_umat.tensors import Array

_RAYS = 3  # along each side of a box
_OFF_CENTRE = np.array([0.500137, 0.499791])  # so that no ray runs along an edge of a regular mesh


def shape_shares(shape: SolidShape, density: float, counts: Array) -> Array:
    """They change smoothly with the density, and their mean is exactly that."""
    size, level = np.array(shape.size, float), level_of(shape, density)
    width = float(np.mean(size / counts))
    centres = _centres(counts) * size
    if isinstance(shape, Sheet):
        values, gradients = shape.field(centres)
        ramp = width * np.maximum(np.linalg.norm(gradients, axis=1), 1e-6)
    else:  # a distance, which is dear, and matters only near the surface
        coarse = _centres(counts // 2) * size
        values = np.kron(shape.field(coarse)[0].reshape(counts // 2), np.ones((2, 2, 2))).ravel()
        near, ramp = np.abs(values - level) < 2.5 * width, width
        values[near] = shape.field(centres[near])[0]

    def shares(level: float) -> Array:
        below = share_below((level - values) / ramp)
        return below - share_below((-level - values) / ramp) if isinstance(shape, Sheet) else below

    reach = 2 * np.max(ramp)
    return shares(brentq(lambda x: shares(x).mean() - density, level - reach, level + reach)).reshape(counts)


def _centres(counts: Array) -> Array:
    return (np.indices(counts.tolist()).reshape(3, -1).T + 0.5) / counts


def share_below(depth: Array) -> Array:
    """The share of a unit cube below a plane. The curve has the spread that any tilt of the plane gives."""
    x = np.clip(depth / np.sqrt(5 / 3) + 0.5, 0, 1)
    return x**2 * (3 - 2 * x)


def resampled(values: Array, counts: Array) -> Array:
    """The means over other boxes of the same period."""
    for axis, count in enumerate(counts):
        old, new = np.linspace(0, 1, values.shape[axis] + 1), np.linspace(0, 1, count + 1)[:, None]
        overlap = np.maximum(np.minimum(old[1:], new[1:]) - np.maximum(old[:-1], new[:-1]), 0) * count
        values = np.moveaxis(np.tensordot(overlap.round(12), values, (1, axis)), 0, axis)
    return values


def surface_of(mesh: Mesh) -> Array:
    """The corners of triangles that enclose the mesh. A plane mesh is drawn out to a thickness of one."""
    points = mesh.points - mesh.origin
    if mesh.dimension == 3:
        return points[outer_triangles(mesh)[1]]
    edges = facets(mesh)[1]
    segments = points[edges[is_single(edges)][:, [[0, 2], [2, 1]]]].reshape(-1, 2, 2)
    corners = segments[:, [[0, 1, 1], [0, 1, 0]]]
    heights = np.broadcast_to([[[0], [0], [1]], [[0], [1], [1]]], (*corners.shape[:3], 1))
    return np.concatenate([corners, heights], axis=3).reshape(-1, 3, 3)


def enclosed_shares(triangles: Array, size: Array, counts: Array) -> Array:
    """Rays along x count where they enter and leave the surface. What sticks out wraps around."""
    samples = counts * (1, _RAYS, _RAYS)
    corners = triangles * samples / size - (0, *_OFF_CENTRE)
    low, high = np.ceil(corners[..., 1:].min(axis=1)), np.floor(corners[..., 1:].max(axis=1))
    spans = np.maximum(high - low + 1, 0).astype(int)
    areas = spans.prod(axis=1)
    which = np.repeat(np.arange(len(corners)), areas)
    within = np.arange(len(which)) - (np.cumsum(areas) - areas)[which]
    rays = low[which] + np.transpose(np.divmod(within, spans[which, 1]))

    arms = corners[which, :, 1:] - rays[:, None]
    following, last = np.roll(arms, -1, axis=1), np.roll(arms, 1, axis=1)
    opposite = following[..., 0] * last[..., 1] - following[..., 1] * last[..., 0]
    hit = (opposite > 0).all(axis=1) | (opposite < 0).all(axis=1)
    opposite, (y, z) = opposite[hit], (rays[hit].astype(int) % samples[1:]).T
    x = np.sum(opposite * corners[which[hit], :, 0], axis=1) / opposite.sum(axis=1)

    # Each crossing fills, or empties, all that lies beyond it.
    entering, (periods, x) = -np.sign(opposite[:, 0]), np.divmod(x, counts[0])
    box, steps = np.minimum(x.astype(int), counts[0] - 1), np.zeros(np.add(samples, (1, 0, 0)))
    for place, share in ((box, 1 - (x - box)), (box + 1, x - box), (0 * box, -periods - 1)):
        np.add.at(steps, (place, y, z), entering * share)
    filled = steps.cumsum(axis=0)[:-1].reshape(counts[0], counts[1], _RAYS, counts[2], _RAYS)
    return np.clip(filled.mean(axis=(2, 4)).round(9), 0, 1)
