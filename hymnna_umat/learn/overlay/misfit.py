"""The stress error along whole paths, and its exact gradient by the unknowns. Both come from the Fortran."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from hymnna_umat.accuracy import kind_of
from hymnna_umat.data.table import LoadPath
from hymnna_umat.kernel.overlay_rollout import Steps, roll_out
from hymnna_umat.learn.overlay.bfgs import Objective
from hymnna_umat.learn.overlay.family import Family
from hymnna_umat.learn.overlay.parameters import Network
from hymnna_umat.model.overlay import Units
from hymnna_umat.tensors import Array, mandel_strain, mandel_stress

_BATCHES = 4  # however many cores there are, so that the sums do not depend on them
_LONGEST_STEP = 0.25  # of the strength, in the norm of the elastic energy
_MAX_PARTS = 4  # of a row, unless the path has few rows
_MAX_ROWS = 150


@dataclass(frozen=True, eq=False)
class _Batch:
    steps: Steps
    share: Array  # (steps,): of the misfit; zero for a step that ends between two rows
    peak: Array  # (steps,), the largest stress of its path

    @classmethod
    def of(cls, paths: Sequence[LoadPath], weights: Array, network: Network) -> "_Batch":
        strains, stresses, measured = zip(*(_resampled(path, network) for path in paths), strict=True)
        steps = replace(Steps.of(strains), targets=np.concatenate(stresses))
        peaks = [np.full(len(stress), np.linalg.norm(stress, axis=1).max()) for stress in stresses]
        return cls(
            steps,
            np.concatenate(
                [weight * rows / rows.sum() for weight, rows in zip(weights, measured, strict=True)]
            ),
            np.concatenate(peaks),
        )


def _resampled(path: LoadPath, network: Network) -> tuple[Array, Array, Array]:
    """Strain, stress and whether it was measured, after each step.

    Long rows are divided, or the fit would learn the error of integrating them. Very short ones are joined.
    """
    strain, stress = mandel_strain(path.strain), mandel_stress(path.stress)
    metric = np.linalg.cholesky(network.stiffness) / network.strength
    if len(strain) > _MAX_ROWS:
        kept = _corners(strain @ metric)
        strain, stress = strain[kept], stress[kept]
    lengths = np.linalg.norm(np.diff(strain, axis=0, prepend=0) @ metric, axis=1)
    parts = np.clip(np.round(lengths / _LONGEST_STEP), 1, max(_MAX_PARTS, 100 // len(lengths))).astype(int)
    ends = np.cumsum(parts)
    steps = np.arange(1, ends[-1] + 1)
    between = [np.interp(steps, np.append(0, ends), np.append(0, column)) for column in strain.T]
    return np.transpose(between), np.repeat(stress, parts, axis=0), np.isin(steps, ends)


def _corners(points: Array) -> Array:
    """Rows at even distances along a finely recorded path, and those at which it turns back."""
    steps = np.diff(points, axis=0, prepend=0)
    travelled = np.cumsum(np.linalg.norm(steps, axis=1))
    spacing = min(travelled[-1] / _MAX_ROWS, _LONGEST_STEP)
    rows = np.union1d(np.flatnonzero(np.diff(np.floor(travelled / spacing), prepend=-1)), [len(points) - 1])
    detours = []
    for first, last in pairwise(rows):
        detour = np.linalg.norm(points[first : last + 1, None] - points[[first, last]], axis=2).sum(axis=1)
        if detour.max() > detour[0] + 0.05 * spacing:
            detours.append(first + int(detour.argmax()))
    return np.union1d(rows, np.array(detours, dtype=int))


class Misfit:
    """Of some paths. The threads of `pool` share them."""

    def __init__(self, paths: Sequence[LoadPath], family: Family, pool: Executor) -> None:
        # A kind of path counts as the root of its number, so that a numerous kind does not drown the others.
        _, kinds, counts = np.unique(list(map(kind_of, paths)), return_inverse=True, return_counts=True)
        weights, keys = counts[kinds] ** -0.5 / np.sqrt(counts).sum(), list(map(family.key, paths))
        self._pool, self._batches, self._densities = pool, [], []
        for density in (distinct := dict.fromkeys(keys)):
            own, count = np.flatnonzero(np.array(keys) == density), -(-_BATCHES // len(distinct))
            for part in (own[first::count] for first in range(min(count, len(own)))):
                self._batches.append(_Batch.of([paths[n] for n in part], weights[part], family.at(density)))
                self._densities.append(density)

    def objective(self, family: Family, power: float) -> Objective:
        """The logarithm of a power mean of the errors, each over its path's peak stress."""
        weights = [batch.share / batch.peak**power for batch in self._batches]
        moves: dict[_Batch, Array] = {}  # each evaluation starts from the last

        def evaluate(x: Array) -> tuple[float, Array]:
            try:
                built = {density: family.build(x, density) for density in dict.fromkeys(self._densities)}
            except np.linalg.LinAlgError:  # a trial step has made two columns of the gains alike
                return np.inf, x

            def of_batch(batch: _Batch, weight: Array, density: float | None) -> tuple[float, Units]:
                rollout = roll_out(built[density][0], batch.steps, weight, power, moves.get(batch))
                if np.isfinite(rollout.moves).all():
                    moves[batch] = rollout.moves
                errors = np.linalg.norm(rollout.stress - batch.steps.targets, axis=1)
                return weight @ errors**power, rollout.gradient

            totals, parts = zip(
                *self._pool.map(of_batch, self._batches, weights, self._densities), strict=True
            )
            total = sum(totals) + 1e-12**power
            gradient = sum(
                chain(
                    _sum([part for part, own in zip(parts, self._densities, strict=True) if own == density])
                )
                for density, (_, chain) in built.items()
            )
            return np.log(total) / power, np.divide(gradient, power * total)

        return evaluate

    def largest_growth(self, family: Family, x: Array) -> Array:
        """Of each unit's radius, as a share of it."""
        built = (family.build(x, density)[0] for density in self._densities)
        pairs = zip(built, self._batches, strict=True)
        return np.max([roll_out(units, batch.steps).growth / units.radius for units, batch in pairs], axis=0)


def _sum(gradients: Sequence[Units]) -> Units:
    summed: dict[str, Any] = {f.name: sum(getattr(own, f.name) for own in gradients) for f in fields(Units)}
    return Units(**summed)
