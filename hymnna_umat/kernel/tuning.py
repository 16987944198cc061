"""The Fortran stress update with the weights as an argument, for training."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from hymnna_umat.bundled import FORTRAN
from hymnna_umat.components import Array
from hymnna_umat.export.fixed_form import to_fixed_form
from hymnna_umat.export.layout import lay_out
from hymnna_umat.export.source import STRESS_UPDATE, joined_modules
from hymnna_umat.kernel.build import build
from hymnna_umat.model.model import Model

_NEWTON, _TIGHT_TOLERANCE = 2, 1  # the solver and tangent switches of fortran/material.f90


@dataclass(frozen=True, eq=False)
class Rollout:
    """Arrays are (paths, steps, ...), in Mandel components."""

    stress: Array
    hardening: Array
    cracks: Array  # (..., 3, 3)
    driver: Array  # the plastic step that drives damage
    by_state: Array  # the state after a step, by the state before it
    by_bias: Array  # and by the output biases of all networks
    failures: Array  # (paths,), one where the update refused a step


@cache
def tuning_kernel() -> Callable[..., Any]:
    source = to_fixed_form(joined_modules(STRESS_UPDATE))
    return build(source, (FORTRAN / "host" / "tuning.f90").read_text(), "roll_out").roll_out


def roll_out(model: Model, increments: Array, *, derivatives: bool = False) -> Rollout:
    """Integrate strain increments (paths, steps, 3) from the virgin state."""
    form, layout = model.form, lay_out(model)
    switches = [1 if form.name == "paper" else 2, _NEWTON, _TIGHT_TOLERANCE, *np.ravel(layout.places)]
    scales = [model.safe_radius, form.kappa_offset, form.rounding, layout.crack_compliance]
    constants: list[Any] = [
        layout.stiffness,
        layout.compliance,
        form.extent,
        scales,
        form.lower,
        form.upper,
    ]
    varied = 11 if model.damage else 5 if form.name == "paper" else 4
    states, driver, by_state, by_bias, failures = (
        array.T
        for array in tuning_kernel()(
            [*switches, *np.ravel(form.partners)],
            np.concatenate(list(map(np.ravel, constants))),
            layout.weights,
            increments.T,
            layout.bias_slots,
            varied if derivatives else 0,
        )
    )
    cracks = states[..., [[5, 8, 9], [8, 6, 10], [9, 10, 7]]]
    return Rollout(states[..., :3], states[..., 3:5], cracks, driver, by_state, by_bias, failures)
