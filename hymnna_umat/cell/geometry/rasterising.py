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
    """Rays along x count where they enter and leave the surface. Bodies may overlap, and they wrap around."""
    samples = counts * (1, _RAYS, _RAYS)
    parts = np.array_split(triangles * samples / size - (0, *_OFF_CENTRE), 1 + len(triangles) // 20_000)
    x, y, z, entering = np.hstack([_crossings(corners) for corners in parts])
    (periods, x), rays = np.divmod(x, counts[0]), samples[1:].prod()
    ray = np.ravel_multi_index((y.astype(int), z.astype(int)), samples[1:].tolist(), mode="wrap")
    at_start = np.bincount(ray, entering * (-periods - 1), rays)  # how many bodies a ray starts in

    # Only a crossing between no body and one fills, or empties, all that lies beyond it.
    order = np.lexsort((-entering, x, ray))
    x, ray, entering = x[order], ray[order], entering[order]
    net = np.bincount(ray, entering, rays)
    after = entering.cumsum() + (at_start - net.cumsum() + net)[ray]
    change, box = 1.0 * (after > 0) - (after > entering), np.minimum(x.astype(int), counts[0] - 1)
    steps, (y, z) = np.zeros(np.add(counts, (1, 0, 0))), np.array(np.divmod(ray, samples[2])) // _RAYS
    steps[0] = (at_start > 0).reshape(counts[1], _RAYS, counts[2], _RAYS).sum(axis=(1, 3))
    for place, share in ((box, 1 - (x - box)), (box + 1, x - box)):
        np.add.at(steps, (place, y, z), change * share)
    return np.clip((steps.cumsum(axis=0)[:-1] / _RAYS**2).round(9), 0, 1)


def _crossings(corners: Array) -> Array:
    """x, y and z where the rays at whole y and z meet triangles, and 1 if they enter or -1 if they leave."""
    which, y = _whole_numbers(corners[..., 1].min(axis=1), corners[..., 1].max(axis=1))
    start, end = corners[which], np.roll(corners, -1, axis=1)[which]
    cut = (start[..., 1] < y[:, None]) != (end[..., 1] < y[:, None])
    start, end = (own[cut].reshape(-1, 2, 3) for own in (start, end))  # the two edges that a row meets
    y, rising = y[cut.any(axis=1)], end[:, 0, 1] > start[:, 0, 1]
    ends = start + (end - start) * ((y[:, None] - start[..., 1]) / (end - start)[..., 1])[..., None]
    row, z = _whole_numbers(ends[..., 2].min(axis=1), ends[..., 2].max(axis=1))
    first, span = ends[row, 0], (ends[:, 1] - ends[:, 0])[row]
    x = first[:, 0] + span[:, 0] * (z - first[:, 2]) / span[:, 2]
    return np.array([x, y[row], z, np.where(rising[row] == (span[:, 2] > 0), -1, 1)])


def _whole_numbers(low: Array, high: Array) -> tuple[Array, Array]:
    """All that are above a low and not above its high, each with the number of its range."""
    counts = (np.floor(high) - np.floor(low)).astype(int)
    which = np.repeat(np.arange(len(low)), counts)
    return which, np.floor(low)[which] + 1 + np.arange(len(which)) - (counts.cumsum() - counts)[which]
