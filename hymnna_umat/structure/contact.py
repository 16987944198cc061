"""Node-to-surface contact with a rigid body: a penalty on penetration, and Coulomb friction.

With the gap g and the normal n taken at the displaced node, and t the tangent:

    N = k max(-g, 0)                           normal force
    s = clip(s_start + t·Δx / γ, -1, 1)        share of the friction in use; γ is the elastic slip
    f = N n - μ N s t                          force on the node
"""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.fem.assembly import node_dofs
from hymnna_umat.structure.problem import ContactPair
from hymnna_umat.structure.rigid import closest, left_of
from hymnna_umat.tensors import Array

PENALTY = 300.0  # times the shear modulus over the length of an edge
TOUCHING = 1e-9  # of an edge's length: at first, such a gap counts as closed


@dataclass(frozen=True, eq=False)
class Touch:
    """The state of a contact pair, one row a node."""

    position: Array  # relative to the rigid body
    normal: Array
    closed: Array
    normal_force: Array
    mobilised: Array  # s
    force: Array
    stiffness: Array  # -df/dx
    provisional: bool = False  # some nodes were kept closed or made to stick, so this is not a solution


class Contact:
    def __init__(self, pair: ContactPair, points: Array, shear_modulus: float) -> None:
        lengths = pair.surface.lengths(points)
        areas = pair.surface.nodal_areas(points)
        self.pair = pair
        self.nodes = np.flatnonzero(areas)
        self.areas = areas[self.nodes]
        self.dofs = node_dofs(self.nodes[:, None], 2)
        self._penalty = PENALTY * shear_modulus * pair.surface.nodal_areas(points, 1 / lengths)[self.nodes]
        self._points = points[self.nodes]
        self._touching = TOUCHING * lengths.mean()
        reach = max(
            np.abs(self._points - (s.start if s.centre is None else s.centre)).max() for s in pair.segments
        )
        self.round_off = 1e-15 * (reach + np.abs(self._points).max()) * self._penalty.max()  # in a force

    def untouched(self) -> Touch:
        zero, vectors = np.zeros(len(self.nodes)), np.zeros_like(self._points)
        return Touch(self._points, vectors, zero > 0, zero, zero, vectors, _outer(zero, vectors, vectors))

    def touch(self, displacement: Array, start: Touch, previous: Touch) -> Touch:
        """The forces at the end of the increment that began at `start`; `previous` is the last iterate."""
        moved = displacement.reshape(-1, 2)
        position = self._points + moved[self.nodes] - moved[self.pair.reference_node]
        gap, normal, curvature = closest(self.pair.segments, position)
        tangent = left_of(normal)
        if previous is start:
            gap[(gap > 0) & (gap < self._touching)] = 0

        # On a curved surface a step along the tangent lifts a node off, or buries it. The force that the last
        # iteration expected is the better guide to what is closed, and to the stiffness; in the end it is N.
        approach = -_dot(previous.normal, position - previous.position)
        expected = np.maximum(previous.normal_force + self._penalty * approach, 0) * previous.closed
        if previous is start:
            expected = np.minimum(expected, start.normal_force)
        lifted = (gap > 0) & np.isfinite(gap) & (expected > 0)
        closed = (gap <= 0) | lifted
        normal_force = self._penalty * np.where(closed, -gap, 0.0)
        expected *= closed
        pressing = np.where(expected > 0, expected, np.maximum(normal_force, 0))

        friction, slip = self.pair.friction, self.pair.elastic_slip
        motion = position - start.position
        trial = (start.mobilised + _dot(tangent, motion) / slip) * (closed & (friction > 0))
        # Newton's method jumps to and fro across the narrow range of sticking unless it is stopped there.
        held = (np.abs(trial) > 1) & (trial * previous.mobilised < 0) & (previous is not start)
        mobilised = np.where(held, 0.0, np.clip(trial, -1, 1))
        shear = friction * np.where(held, pressing * trial, normal_force * mobilised)
        force = normal_force[:, None] * normal - shear[:, None] * tangent

        turning = curvature * expected
        sticking = held | (np.abs(trial) <= 1)
        grip = sticking * friction * (pressing - turning * _dot(normal, motion)) / slip
        penalty = self._penalty * closed
        stiffness = (
            _outer(penalty, normal, normal)
            + _outer(grip - turning, tangent, tangent)
            - _outer(friction * mobilised * penalty, tangent, normal)
            - _outer(friction * mobilised * turning, normal, tangent)
        )
        provisional = bool((held | lifted).any())
        return Touch(position, normal, closed, normal_force, mobilised, force, stiffness, provisional)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ni,ni->n", a, b)


def _outer(factor: Array, a: Array, b: Array) -> Array:
    return np.einsum("n,ni,nj->nij", factor, a, b)
