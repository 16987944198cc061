"""A density map at the nodes of a mesh."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import LinearNDInterpolator, RegularGridInterpolator
from scipy.spatial import KDTree, QhullError

from hymnna_umat.errors import InputError
from hymnna_umat.fem.mesh import NO_NODE, Mesh
from hymnna_umat.structure.density.maps import DensityMap
from hymnna_umat.tensors import Array

_SAME = 1e-5  # of the map's size: coordinates may have been written with six digits


@dataclass(frozen=True, eq=False)
class Sampled:
    values: Array
    outside: Array  # nodes that the map does not reach, and that got the nearest value
    fringe: Array  # those just beyond its last points, as around a map of element centres


def at_points(given: DensityMap, points: Array) -> Sampled:
    """Linear between the map's points. Along an axis on which they do not differ, the map is drawn out."""
    size = np.ptp(given.places, axis=0)
    used = [k for k, axis in enumerate(given.axes) if size[k] > _SAME * size.max() and axis < points.shape[1]]
    nowhere = np.zeros(len(points), bool)
    if len(used) < np.count_nonzero(size > _SAME * size.max()):
        raise InputError(given.file, "is three-dimensional, and the deck is plane")
    if not used:
        return Sampled(np.full(len(points), given.values.mean()), nowhere, nowhere)
    tolerance, wanted = _SAME * size.max(), points[:, np.take(given.axes, used)]
    lines, steps = zip(*(_lines(given.places[:, k], tolerance) for k in used), strict=True)
    distinct, which = np.unique(np.transpose(steps), axis=0, return_inverse=True)
    values = np.bincount(which.ravel(), given.values) / np.bincount(which.ravel())
    if len(distinct) == np.prod([len(line) for line in lines], dtype=float):
        return _on_grid(lines, values, wanted, tolerance)
    places = np.transpose([line[own] for line, own in zip(lines, distinct.T, strict=True)])
    return _scattered(given, places, values, wanted, tolerance)


def _lines(coordinates: Array, tolerance: float) -> tuple[Array, Array]:
    """The distinct coordinates, and which of them each point has."""
    _, which = np.unique(np.round(coordinates / tolerance), return_inverse=True)
    return np.bincount(which, coordinates) / np.bincount(which), which


def _on_grid(lines: Sequence[Array], values: Array, wanted: Array, tolerance: float) -> Sampled:
    low, high, steps = np.transpose([(own[0], own[-1], np.diff(own).max()) for own in lines])
    nearest = np.clip(wanted, low, high)
    outside = (np.abs(wanted - nearest) > steps / 2 + tolerance).any(axis=1)
    found = RegularGridInterpolator(lines, values.reshape([len(own) for own in lines]))(nearest)
    return Sampled(found, outside, (np.abs(wanted - nearest) > tolerance).any(axis=1) & ~outside)


def _scattered(given: DensityMap, places: Array, values: Array, wanted: Array, tolerance: float) -> Sampled:
    """A node is outside if it is further from the map than the map's points are from their neighbours."""
    tree, centre = KDTree(places), places.mean(axis=0)
    distance, nearest = tree.query(wanted)
    spacing = tree.query(places[nearest], [min(2 * places.shape[1] + 1, len(places))])[0][:, 0]
    try:  # a node on the map's rim is moved in a little, so that round-off does not lose it
        linear = LinearNDInterpolator(places, values)
        found = linear(wanted)
        rim = np.isnan(found)
        found[rim] = linear(centre + (1 - 4 * _SAME) * (wanted[rim] - centre))
    except QhullError as error:
        raise InputError(
            given.file, "has its points on one oblique line or plane, or too few of them"
        ) from error
    outside = distance > spacing * np.where(np.isnan(found), 1, 2) + tolerance
    fringe = np.isnan(found) & ~outside
    return Sampled(np.where(outside | fringe, values[nearest], found), outside, fringe)


def of_nodes(values: Array, mesh: Mesh) -> Sampled:
    """A node without a value, which is NaN, gets that of the nearest one that has one."""
    outside = np.isnan(values)
    nearest = KDTree(mesh.points[~outside]).query(mesh.points)[1]
    return Sampled(np.where(outside, values[~outside][nearest], values), outside, np.zeros_like(outside))


def of_elements(values: Array, volumes: Array, mesh: Mesh) -> Sampled:
    """A node gets the mean of its elements by volume. For linear elements that keeps the mass."""
    owners, slots = np.nonzero((mesh.elements != NO_NODE) & ~np.isnan(values)[:, None])
    weights, nodes = (volumes / mesh.node_counts)[owners], mesh.elements[owners, slots]
    sums, totals = (np.bincount(nodes, own, len(mesh.points)) for own in (weights * values[owners], weights))
    return of_nodes(np.where(totals > 0, sums / np.maximum(totals, 1e-300), np.nan), mesh)
