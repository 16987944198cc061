"""The second stage of training: Levenberg-Marquardt on the error along whole paths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from hymnna_umat.kernel.surface_rollout import roll_out
from hymnna_umat.learn.surface.effort import Effort
from hymnna_umat.learn.surface.path_misfit import PathMisfit
from hymnna_umat.learn.surface.penalties import Penalty
from hymnna_umat.model.surface import SurfaceModel
from hymnna_umat.tensors import Array

_ROUND = 10  # iterations between changes of the paths' weights
_TRIES = 4
_CHORD_STEPS = 4


@dataclass(frozen=True, eq=False)
class _Fit:
    """A model and its residuals: first the paths' (paths, steps, components), then each penalty's."""

    model: SurfaceModel
    residuals: list[Array]
    weight_decay: float

    @classmethod
    def of(
        cls, model: SurfaceModel, paths: PathMisfit, weight: Array, penalties: Sequence[Penalty], decay: float
    ) -> "_Fit":
        errors = paths.errors(model, roll_out(model, paths.increments)) * weight[..., None]
        return cls(model, [errors, *(penalty.residuals(model) for penalty in penalties)], decay)

    @property
    def path_costs(self) -> Array:
        return np.sum(self.residuals[0] ** 2, axis=(1, 2))

    @property
    def cost(self) -> float:
        return sum(np.sum(r**2) for r in self.residuals) + self.weight_decay * np.sum(self.model.weights**2)


class _Jacobian:
    """In blocks, each with the term and the residuals that it belongs to. Kept in single precision."""

    def __init__(
        self, model: SurfaceModel, paths: PathMisfit, weight: Array, penalties: Sequence[Penalty]
    ) -> None:
        self.normal = np.zeros((model.weights.size,) * 2)
        self._blocks = []
        for term, blocks in enumerate(
            [paths.jacobian(model, weight), *(p.jacobian(model) for p in penalties)]
        ):
            for rows, block in blocks:
                self.normal += block.T @ block
                self._blocks.append((term, rows, block.astype(np.float32)))

    def gradient(self, fit: _Fit) -> Array:
        gradient = fit.weight_decay * fit.model.weights
        for term, rows, block in self._blocks:
            gradient += fit.residuals[term][rows].ravel().astype(np.float32) @ block
        return gradient


def refine(
    model: SurfaceModel, paths: PathMisfit, penalties: Sequence[Penalty], effort: Effort
) -> SurfaceModel:
    """Minimise the mean square path error plus the penalties."""
    turn = np.cumsum(paths.measured, axis=1) + np.arange(len(paths.peak))[:, None]
    counted = paths.measured & (turn % effort.stride == 0)
    even = counted * paths.share[:, None] / np.sqrt(counted.sum(axis=1, keepdims=True).clip(1) * len(counted))
    weight, damping = even.copy(), 1e-4

    def measured(candidate: SurfaceModel) -> _Fit:
        return _Fit.of(candidate, paths, weight, penalties, effort.weight_decay)

    def descend(start: _Fit, jacobian: _Jacobian, damping: float) -> _Fit:
        """A Jacobian costs twenty residuals, so it serves several steps. They follow a curved valley."""
        factor = cho_factor(
            jacobian.normal + (damping + effort.weight_decay) * np.eye(len(jacobian.normal)),
            check_finite=False,
        )
        fit = start
        for step in range(_CHORD_STEPS):
            moved = fit.model.with_weights(fit.model.weights - cho_solve(factor, jacobian.gradient(fit)))
            candidate = measured(moved)
            if step and candidate.cost > fit.cost:
                break
            fit = candidate
        return fit

    for iteration in range(effort.iterations):
        if iteration % _ROUND == 0:
            weight[:] = even * (_emphasis(model, paths, effort.emphasis)[:, None] if iteration else 1)
            fit = measured(model)
        jacobian = _Jacobian(model, paths, weight, penalties)
        damping = max(damping, 1e-12 * np.trace(jacobian.normal))
        for attempt in range(_TRIES):
            candidate = descend(fit, jacobian, damping * 4**attempt)
            if candidate.cost < fit.cost:
                fit, model, damping = candidate, candidate.model, damping * 4**attempt / 3
                break
        else:
            damping *= 4 ** (_TRIES - 1)
            rise = candidate.path_costs - fit.path_costs
            if rise.max() > candidate.cost - fit.cost:
                # A path at a bifurcation jumps under the smallest change. It sits out this round.
                weight[rise.argmax()] = 0
                fit, damping = measured(model), damping / 4 ** (_TRIES - 1)
        del jacobian  # before the next one takes as much memory again
    return model


def _emphasis(model: SurfaceModel, paths: PathMisfit, limit: float) -> Array:
    """More weight for the worst paths, since a model is judged by its worst as well as its median."""
    errors = paths.errors(model, roll_out(model, paths.increments))
    worst = np.linalg.norm(errors[..., :3], axis=-1).max(axis=1)
    emphasis = np.sqrt(np.clip(worst / max(np.median(worst), 1e-12), 1, limit))
    return emphasis / np.sqrt(np.mean(emphasis**2))
