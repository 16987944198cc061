"""Which nodes of a periodic mesh move together, and which maps carry the mesh onto itself.

The displacement is ε·x plus a periodic fluctuation. A shift within the period, or a half turn, leaves every ε
as it is. If it also leaves the mesh as it is, the fluctuation repeats (after a half turn with the opposite
sign), and only one element of each set of images need be solved: a quarter of the Kelvin cell.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hymnna_umat.fem.mesh import NO_NODE, Mesh, groups
from hymnna_umat.tensors import Array

_SAMPLES = 64  # elements on which a map is tried first
_MAX_MAPS = 16  # a pixel mesh offers thousands; any subset of them is valid


@dataclass(frozen=True, eq=False)
class SelfMap:
    """Where a symmetry takes each element, and each node of each element."""

    elements: Array
    nodes: Array  # shaped like Mesh.elements


@dataclass(frozen=True, eq=False)
class Reduction:
    """The unknowns that are left of a mesh."""

    image_set: Array  # (elements,), equal for elements that are images of each other
    node_set: Array  # (nodes,), and likewise for nodes
    unknown: Array  # (nodes,), which pair of unknowns a node follows; negative if it has no fluctuation
    sign: Array  # (nodes,), and with which sign


def side_nodes(mesh: Mesh, axis: int) -> tuple[Array, Array]:
    """The nodes on the lower and on the upper side across an axis, each in order along the side."""
    position = mesh.points[:, axis] - mesh.origin[axis]
    low, high = (np.flatnonzero(np.abs(position - end) < mesh.tolerance) for end in (0, mesh.size[axis]))
    along = mesh.points[:, 1 - axis]
    return low[np.argsort(along[low])], high[np.argsort(along[high])]


def periodic_sets(mesh: Mesh) -> Array:
    """Label the nodes so that those a whole period apart share a label."""
    return groups(len(mesh.points), *np.hstack([side_nodes(mesh, axis) for axis in (0, 1)]))


def self_maps(mesh: Mesh, matrix: Array) -> list[SelfMap]:
    """The maps x → matrix x + shift that take each element onto one of the same shape and phase."""
    if np.abs(np.abs(matrix) @ mesh.size - mesh.size).max() > mesh.tolerance:
        return []
    real = (mesh.elements != NO_NODE)[..., None]
    nodes = (mesh.points - mesh.origin)[mesh.elements]
    centres = nodes.mean(axis=1, where=real)
    spokes = (nodes - centres[:, None]) * real
    tree = KDTree(centres % mesh.size, boxsize=mesh.size)

    moved = centres @ matrix.T
    shifts = centres - moved[0]
    for sample in moved[:: max(1, len(moved) // _SAMPLES)]:
        shifts = shifts[np.isfinite(tree.query(sample + shifts, distance_upper_bound=mesh.tolerance)[0])]
    found = []
    for shift in shifts[:_MAX_MAPS]:
        distance, image = tree.query(moved + shift)
        if distance.max() > mesh.tolerance or (mesh.phase[image] != mesh.phase).any():
            continue
        gaps = np.linalg.norm((spokes @ matrix.T)[:, :, None] - spokes[image][:, None], axis=-1)
        if gaps.min(axis=2).max() < mesh.tolerance:
            found.append(SelfMap(image, mesh.elements[image[:, None], gaps.argmin(axis=2)]))
    return found


def reduce_mesh(mesh: Mesh, use_symmetry: bool = True) -> Reduction:
    """Tie opposite sides together and, unless told otherwise, the images under shifts and half turns."""
    periodic = periodic_sets(mesh)
    count, real = periodic.max() + 1, mesh.elements != NO_NODE
    elements, sources = np.arange(len(mesh.elements)), periodic[mesh.elements[real]]

    # Node n stands for its fluctuation, and node n + count for minus that.
    element_links, node_links = [np.array([elements, elements])], [np.zeros((2, 0), dtype=int)]
    for turned in (0, 1) if use_symmetry else ():
        for symmetry in self_maps(mesh, (-1) ** turned * np.eye(2)):
            links = np.array([sources, periodic[symmetry.nodes[real]] + turned * count])
            node_links += [links, (links + count) % (2 * count)]
            element_links.append(np.array([elements, symmetry.elements]))
    plus, minus = groups(2 * count, *np.hstack(node_links)).reshape(2, count)

    label, sign = np.minimum(plus, minus), np.sign(minus - plus)
    if not np.isin(plus, minus).any():  # no half turn rules out a rigid shift, so hold one node
        sign[label == label[0]] = 0
    unknown = np.full(count, -1)
    unknown[sign != 0] = np.unique(label[sign != 0], return_inverse=True)[1]
    return Reduction(
        groups(len(elements), *np.hstack(element_links)), label[periodic], unknown[periodic], sign[periodic]
    )
