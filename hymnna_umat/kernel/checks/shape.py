"""Symmetry, objectivity and convexity."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.transform import Rotation

from hymnna_umat.kernel.checks.bench import POINTS, Bench, Verdict, verdict
from hymnna_umat.kernel.yield_surface import yield_surface
from hymnna_umat.tensors import Array, mandel_strain, mandel_stress, sphere_points, voigt_strain, voigt_stress

_ROUND_OFF = 1e-9
_LEARNED = 0.1  # the paper's form has to learn that compression is like tension
_DENT = 0.01


def symmetries(bench: Bench) -> Verdict:
    symmetry = bench.model.form.symmetry
    strain = 2 * mandel_strain(bench.limit_strain)

    def response(mirror: Array) -> Array:
        return mandel_stress(bench.stress(bench.step(bench.virgin, voigt_strain(strain @ mirror.T)))) @ mirror

    maps = symmetry.maps(bench.model.space)
    responses = np.array([response(mirror) for mirror in maps])
    errors = np.abs(responses - responses[0]).max(axis=(1, 2)) / bench.limit_stress
    learned = (maps[:, 0, 0] < 0) & (bench.model.form.name == "paper")
    detail = f"{symmetry.group}{', tension as compression' * symmetry.tension_compression}"
    detail += f": held to {errors[~learned].max():.0e}"
    if learned.any():
        detail += f"; compression is learned, to {errors[learned].max():.1%}"
    if errors[~learned].max() < _ROUND_OFF and (errors[learned] > _LEARNED).any():
        return "warn", detail
    return verdict(errors[~learned].max() < _ROUND_OFF, detail)


def rigid_rotation(bench: Bench) -> Verdict:
    """As under NLGEOM without *ORIENTATION: Abaqus turns the stress, and passes the turn as DROT."""
    space = bench.model.space
    drot = Rotation.from_rotvec([0, 0, 0.7] if space.dimension == 2 else [0.9, -0.5, 0.7]).as_matrix()
    turn = np.linalg.inv(space.turn_strain(drot[: space.dimension, : space.dimension]))  # on rows of stress
    start, strain, umat = bench.yielded, 0.1 * bench.limit_strain, bench.umat
    turned_strain = umat.padded(strain @ np.linalg.inv(turn).T)
    turned = umat.update(umat.padded(bench.stress(start) @ turn), start.state, turned_strain, rotation=drot)
    still = bench.step(start, strain)
    errors = [bench.stress(turned) - bench.stress(still) @ turn]
    if bench.model.plane == "strain":
        errors.append(turned.stress[:, 2:3] - (still.stress - start.stress)[:, 2:3])
    error = np.abs(np.hstack(errors)).max() / bench.limit_stress
    return verdict(error < 1e-8, f"changes the answer by {error:.0e}")


def convexity(bench: Bench) -> Verdict:
    """The deepest dent of the yield surface below its convex hull, at five stages of hardening."""
    if bench.model.has_potential:
        return _convex_energy(bench)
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


def _convex_energy(bench: Bench) -> Verdict:
    """Of two increments from one state, the one that goes further in a direction gives more stress in it."""
    first, second = 3 * bench.limit_strain, 3 * bench.limit_strain[::-1] * np.linspace(0, 1, POINTS)[:, None]
    apart, least = first - second, np.inf
    for start in bench.starts:
        gain = bench.stress(bench.step(start, first)) - bench.stress(bench.step(start, second))
        ratios = np.sum(gain * apart, axis=1) / np.sum(apart @ bench.model.stiffness * apart, axis=1)
        least = min(least, ratios.min())
    return verdict(least > -_ROUND_OFF, f"no secant is softer than {least:.1e} of the elastic stiffness")
