"""Symmetry, objectivity and convexity."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from hymnna_umat.components import Array, mandel_strain, mandel_stress, voigt_strain, voigt_stress
from hymnna_umat.kernel.checks.bench import Bench, Verdict, verdict
from hymnna_umat.kernel.surface import yield_surface
from hymnna_umat.model.forms import sphere_points

_ROUND_OFF = 1e-9
_LEARNED = 0.1  # the paper's form has to learn that compression is like tension
_DENT = 0.01


def symmetries(bench: Bench) -> Verdict:
    symmetry = bench.model.form.symmetry
    strain = 2 * mandel_strain(bench.limit_strain)

    def response(signs: Array) -> Array:
        return mandel_stress(bench.stress(bench.step(bench.virgin, voigt_strain(strain * signs)))) * signs

    responses = np.array([response(signs) for signs in symmetry.signs])
    errors = np.abs(responses - responses[0]).max(axis=(1, 2)) / bench.limit_stress
    learned = (symmetry.signs[:, 0] < 0) & (bench.model.form.name == "paper")
    detail = f"{symmetry.group}{', tension as compression' * symmetry.tension_compression}"
    detail += f": held to {errors[~learned].max():.0e}"
    if learned.any():
        detail += f"; compression is learned, to {errors[learned].max():.1%}"
    if errors[~learned].max() < _ROUND_OFF and (errors[learned] > _LEARNED).any():
        return "warn", detail
    return verdict(errors[~learned].max() < _ROUND_OFF, detail)


def rigid_rotation(bench: Bench) -> Verdict:
    """As under NLGEOM without *ORIENTATION: Abaqus turns the stress, and passes the turn as DROT."""
    angle = 0.7
    c, s = np.cos(angle), np.sin(angle)
    drot = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
    turn = np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])
    start, strain, umat = bench.yielded, 0.1 * bench.limit_strain, bench.umat
    turned_strain = umat.from_plane(strain @ np.linalg.inv(turn).T)
    turned = umat.update(
        umat.from_plane(bench.stress(start) @ turn), start.state, turned_strain, rotation=drot
    )
    still = bench.step(start, strain)
    errors = [bench.stress(turned) - bench.stress(still) @ turn]
    if bench.model.plane == "strain":
        errors.append(turned.stress[:, 2:3] - (still.stress - start.stress)[:, 2:3])
    error = np.abs(np.hstack(errors)).max() / bench.limit_stress
    return verdict(error < 1e-8, f"changes the answer by {error:.0e}")


def convexity(bench: Bench) -> Verdict:
    """The deepest dent of the yield surface below its convex hull, at five stages of hardening."""
    form, dents = bench.model.form, []
    directions = voigt_stress(sphere_points(400) * form.extent)
    for share in (0, 0.01, 0.1, 0.4, 1):
        points = mandel_stress(yield_surface(bench.umat, bench.hardened(share), directions)[0]) / form.extent
        try:
            faces = ConvexHull(points).equations
        except QhullError:
            return "fail", "there is no elastic domain"
        dents.append(1 - (points @ faces[:, :3].T / -faces[:, 3]).max(axis=1).min())
    return "pass" if max(
        dents
    ) <= _DENT else "warn", f"the deepest dent in the yield surface is {max(dents):.2%}"
