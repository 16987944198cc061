"""What can be said about a model before it is exported."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import root

from hymnna_umat.components import Array, mandel_strain, mandel_stress, voigt_stress
from hymnna_umat.data.path_error import path_error
from hymnna_umat.data.table import LoadPath
from hymnna_umat.kernel.tuning import roll_out
from hymnna_umat.model.forms import ScaledForm, sphere_points
from hymnna_umat.model.model import Model


def path_errors(model: Model, paths: Sequence[LoadPath]) -> list[float]:
    """By the Fortran stress update, row by row."""
    errors = []
    for path in paths:
        increments = np.diff(mandel_strain(path.strain), axis=0, prepend=0)
        errors.append(path_error(voigt_stress(roll_out(model, increments[None]).stress[0]), path.stress))
    return errors


def uniaxial_response(model: Model, increments: int = 50) -> Array:
    """Rows of E11, E22, E12 and S11 under uniaxial stress, to three times the limit's elastic strain."""
    compliance = np.linalg.inv(model.stiffness)
    limit = 1 / np.linalg.norm(mandel_stress(np.array([1.0, 0, 0])) / model.form.extent)
    in_compression = model.form.lower[0] < -2 * model.form.upper[0]
    step = float(f"{3 * compliance[0, 0] * limit:.2g}") / increments * (-1 if in_compression else 1)
    steps = np.tile(step * compliance[0] / compliance[0, 0], (increments, 1))

    def stress_after(lateral: Array, row: int) -> Array:
        steps[row:, 1:] = lateral * step
        return voigt_stress(roll_out(model, mandel_strain(steps[None, : row + 1])).stress[0, -1])

    axial = []
    for row in range(increments):
        found = root(
            lambda x, row=row: stress_after(x - 1, row)[1:] / limit, steps[row, 1:] / step + 1, tol=1e-11
        )
        axial.append(stress_after(found.x - 1, row)[0])
    return np.column_stack([np.cumsum(steps, axis=0), axial])


def safe_radius(model: Model) -> float:
    """A little less than the smallest scaled stress that yields, in any direction and at any hardening."""
    form = model.form
    kappas = np.geomspace(form.kappa_offset, form.upper[-1] + form.kappa_offset, 16) - form.kappa_offset
    if isinstance(form, ScaledForm):
        directions = sphere_points(2000)
        log_radius = [
            model.yield_network(form.invariants(directions, np.full(2000, kappa))) for kappa in kappas
        ]
        return 0.95 * float(np.exp(np.min(log_radius)))

    # The paper's surface is a circle in (d, s) at each p. Its nearest point is on the wider of the two axes.
    pressure = np.linspace(-1, 1, 201)[:, None] * form.extent * [1, 0, 0]
    nearest = 1.0
    for kappa in kappas:
        for shear in np.linspace(0, kappa, 5):
            strength: Array = model.yield_network(form.inputs(pressure, np.tile([kappa, shear], (201, 1))))[
                :, 0
            ]
            deviator = np.sqrt(np.maximum(np.maximum(strength, 0) ** 2 - pressure[:, 0] ** 2, 0))
            nearest = min(
                nearest, np.hypot(pressure[:, 0] / form.extent[0], deviator / form.extent[1:].max()).min()
            )
    return 0.9 * float(nearest)
