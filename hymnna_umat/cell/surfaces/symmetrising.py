"""Facets and sampling spoil a symmetry slightly. With it restored, a fraction of the cell is solved."""

from collections.abc import Iterator
from itertools import permutations, product

import numpy as np

from hymnna_umat.tensors import Array

Motion = tuple[
    tuple[int, ...], ...
]  # the order of the axes, their signs, and a shift in quarters of the cell

_QUARTERS = list(product(range(4), repeat=3))
_MOST_GAP, _MEAN_GAP = 1.0, 1 / 6  # samples that a surface may be from its image


def symmetrised(distance: Array, size: Array) -> Array:
    """The mean over a whole group of motions, since only that is symmetric itself."""
    group = _generated(list(_near_symmetries(distance, size)))
    return sum((_moved(distance, motion) for motion in group), np.zeros_like(distance)) / len(group)


def _moved(array: Array, motion: Motion) -> Array:
    order, signs, quarters = motion
    turned = array.transpose(order)[tuple(slice(None, None, sign) for sign in signs)]
    return np.roll(turned, np.multiply(quarters, turned.shape) // 4, (0, 1, 2))


def _turns() -> Iterator[Motion]:
    return product(permutations(range(3)), product((1, -1), repeat=3))


def _near_symmetries(distance: Array, size: Array) -> Iterator[Motion]:
    near, shape = np.argwhere(np.abs(distance) < 1), np.array(distance.shape)
    probes = near[:: 1 + len(near) // 500]
    sources = np.moveaxis((probes - np.array(_QUARTERS)[:, None] * shape // 4) % shape, 2, 0)
    for order, signs in _turns():
        if not np.allclose(size[list(order)], size, rtol=1e-4):
            continue
        gaps = np.abs(_moved(distance, (order, signs, (0, 0, 0)))[*sources] - distance[*probes.T]).max(axis=1)
        for shift in np.flatnonzero(gaps < _MOST_GAP):
            gap = np.abs(_moved(distance, motion := (order, signs, _QUARTERS[shift])) - distance)[*near.T]
            if gap.max() < _MOST_GAP and gap.mean() < _MEAN_GAP:
                yield motion


def _generated(motions: list[Motion]) -> list[Motion]:
    """With all their products. A motion is known by what it does to a small array."""
    marks = np.arange(64, dtype=np.uint8).reshape(4, 4, 4)
    named = {_moved(marks, own).tobytes(): own for own in ((*t, q) for t in _turns() for q in _QUARTERS)}
    steps, found = np.array([_moved(marks, own).ravel() for own in motions]), [marks.tobytes()]
    for image in found:
        found += sorted({own.tobytes() for own in np.frombuffer(image, np.uint8)[steps]}.difference(found))
    return [named[image] for image in found]
