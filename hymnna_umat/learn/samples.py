"""Points of the yield surface, and the scales that they give to a model form."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from hymnna_umat.components import Array
from hymnna_umat.data.plastic import PlasticPath
from hymnna_umat.data.table import Symmetry
from hymnna_umat.learn.cracks import crack_growth, integrity_along
from hymnna_umat.model.forms import FORMS, Form, FormName, unit

_MARGIN = 0.05  # the training domain is this much wider than the data, so that fit errors raise no alarm
_KAPPA_OFFSET = 0.003  # of the elastic strain at the limit load
_RUPTURED = 0.1  # integrity below which the effective stress is mostly round-off


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows on the yield surface, in Mandel components. With damage, stress and hardening are effective."""

    stress: Array
    hardening: Array  # kappa and the plastic shear
    flow: Array
    plastic_strain: Array
    weight: Array  # how much of its path a row stands for
    driver: Array  # direction of the true plastic step
    crack_factor: Array  # (rows, 3, 3), the triangular L of fortran/damage.f90

    def take(self, rows: Array) -> "Samples":
        return Samples(*(getattr(self, field.name)[rows] for field in fields(self)))

    def draw(self, count: int, rng: np.random.Generator) -> "Samples":
        if len(self.weight) <= count:
            return self
        return self.take(
            rng.choice(len(self.weight), count, replace=False, p=self.weight / self.weight.sum())
        )


def surface_samples(
    paths: Sequence[PlasticPath], stiffness: Array, crack_compliance: float | None
) -> Samples:
    parts = [
        _along(path, stiffness, crack_compliance) for path in paths if path.elastic_rows < len(path.strain)
    ]
    return Samples(
        *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Samples))
    )


def _along(path: PlasticPath, stiffness: Array, crack_compliance: float | None) -> Samples:
    stress, steps = path.stress, path.plastic_steps
    usable, factor = np.ones(len(stress), bool), np.zeros((len(stress), 3, 3))
    if crack_compliance:
        integrity = integrity_along(path, stiffness, crack_compliance)
        stress = np.linalg.solve(integrity, stress[..., None])[..., 0]
        steps = np.einsum("nij,nj->ni", integrity, steps)
        usable = np.linalg.eigvalsh(integrity)[:, 0] > _RUPTURED
        factor = crack_growth(path, integrity)
    lengths = np.linalg.norm(steps, axis=1)
    hardening = np.column_stack([np.cumsum(lengths), np.cumsum(steps[:, 2])])

    # The last elastic row is the point of first yield. It takes the flow of the row after it.
    rows = np.arange(max(path.elastic_rows - 1, 0), len(stress))
    flowing = np.maximum(rows, path.elastic_rows)
    keep = usable[rows] & (lengths[flowing] > 0) & stress[rows].any(axis=1)
    rows, flowing = rows[keep], flowing[keep]
    return Samples(
        stress[rows],
        hardening[rows],
        unit(steps[flowing]),
        path.plastic_strain[rows],
        np.ones(len(rows)) / len(stress),
        unit(path.plastic_steps[flowing]),
        factor[flowing],
    )


def scale_form(
    name: FormName,
    samples: Samples,
    paths: Sequence[PlasticPath],
    stiffness: Array,
    symmetry: Symmetry,
    rounding: float,
) -> Form:
    """Extents and training domain, of the data and all their mirror images."""
    extent = np.abs(samples.stress).max(axis=0)
    extent = np.maximum(extent, 0.02 * extent.max())
    plastic_strain = np.concatenate([path.plastic_strain for path in paths])
    lower, upper = [], []
    for tensor in (samples.stress, plastic_strain):
        corners = np.array([tensor.min(axis=0), tensor.max(axis=0), np.zeros(3)])
        images = (symmetry.signs[:, None] * corners).reshape(-1, 3)
        margin = _MARGIN * np.maximum(np.abs(images).max(axis=0), 0.02 * np.abs(images).max())
        lower += list(images.min(axis=0) - margin)
        upper += list(images.max(axis=0) + margin)
    offset = _KAPPA_OFFSET * float(np.min(extent / np.diag(stiffness)))
    largest_kappa = (1 + _MARGIN) * samples.hardening[:, 0].max()
    return FORMS[name](
        symmetry, extent, offset, rounding, np.array([*lower, 0.0]), np.array([*upper, largest_kappa])
    )
