"""Analytical rigid surfaces made of lines and arcs. The outside is on the left of the direction of travel."""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.tensors import Array

_END_TOLERANCE = 1e-9


def left_of(vectors: Array) -> Array:
    return vectors[..., ::-1] * (-1, 1)


@dataclass(frozen=True, eq=False)
class Segment:
    """A line, or an arc of less than half a turn if it has a centre."""

    start: Array
    end: Array
    centre: Array | None = None

    def project(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """Position along the segment (0 to 1 on it), gap, normal n, and the c of dn = c t (t·dx)."""
        if self.centre is None:
            chord = self.end - self.start
            normal = np.broadcast_to(left_of(chord) / np.linalg.norm(chord), points.shape)
            offset = points - self.start
            return offset @ chord / (chord @ chord), offset @ normal[0], normal, np.zeros(len(points))
        first, last, offset = self.start - self.centre, self.end - self.centre, points - self.centre
        sweep = np.arctan2(left_of(first) @ last, first @ last)
        middle = first + last
        along = 0.5 + np.arctan2(offset @ left_of(middle), offset @ middle) / sweep
        radius = np.linalg.norm(first)
        distance = np.maximum(np.linalg.norm(offset, axis=1), _END_TOLERANCE * radius)
        side = -np.sign(sweep)  # travelling clockwise leaves the centre inside the body
        return along, side * (distance - radius), side * offset / distance[:, None], side / distance


def closest(segments: tuple[Segment, ...], points: Array) -> tuple[Array, Array, Array]:
    """Gap, normal and curvature at the nearest segment. The gap is infinite past the ends of the surface."""
    along, gap, normal, curvature = map(np.array, zip(*(s.project(points) for s in segments), strict=True))
    ends = np.array([[segment.start, segment.end] for segment in segments])
    to_ends = np.linalg.norm(points - ends[:, :, None], axis=-1).min(axis=1)
    before, after = along < -_END_TOLERANCE, along > 1 + _END_TOLERANCE
    distance = np.where(before | after, to_ends, np.abs(gap))
    gap[0, before[0]] = gap[-1, after[-1]] = np.inf
    # Two segments are equally near at their corner; a point outside either is outside.
    nearest = np.argmax(np.where(distance <= distance.min(axis=0), gap, -np.inf), axis=0)
    chosen = nearest, np.arange(len(points))
    return gap[chosen], normal[chosen], curvature[chosen]
