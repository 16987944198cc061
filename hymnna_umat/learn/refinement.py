"""The second stage of training: Levenberg-Marquardt on the error along whole paths."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from hymnna_umat.components import Array
from hymnna_umat.kernel.tuning import roll_out
from hymnna_umat.learn.path_misfit import PathMisfit
from hymnna_umat.learn.penalties import Penalty, _E
from hymnna_umat.model.model import Model

_WEIGHT_DECAY = _E("WD", 1e-10)
_FAILURE_COST = 1e-4  # of a step that the update refuses; as much as an error of 1% everywhere
_MAX_TRIES = 10


def refine(
    model: Model, paths: PathMisfit, penalties: Sequence[Penalty], iterations: int, stride: int = 1
) -> Model:
    """Minimise the mean square path error, at every `stride`-th row, plus the penalties."""
    turn = np.cumsum(paths.measured, axis=1) + np.arange(len(paths.peak))[:, None]
    counted = paths.measured & (turn % stride == 0)
    even = counted / np.sqrt(np.maximum(counted.sum(axis=1, keepdims=True), 1) * len(counted))
    weight, damping = even, 1e-3

    def cost(candidate: Model) -> float:
        rollout = roll_out(candidate, paths.increments)
        residuals = [
            paths.errors(candidate, rollout) * weight[..., None],
            *(p.residuals(candidate) for p in penalties),
        ]
        decay = _WEIGHT_DECAY * np.sum(candidate.weights**2)
        return float(sum(np.sum(r**2) for r in residuals) + decay + _FAILURE_COST * rollout.failures.mean())

    current = cost(model)
    for iteration in range(iterations):
        if iteration and iteration % 10 == 0:
            weight = even * _emphasis(model, paths)[:, None]
            current = cost(model)
        normal, gradient = _normal_equations(model, paths, weight, penalties)
        for _ in range(_MAX_TRIES):
            factor = cho_factor(
                normal + max(damping, 1e-12 * np.trace(normal)) * np.eye(len(normal)), check_finite=False
            )
            candidate = model.with_weights(model.weights - cho_solve(factor, gradient))
            if (new := cost(candidate)) < current:
                model, current, damping = candidate, new, max(damping / 3, 1e-12 * np.trace(normal))
                break
            damping *= 4
        else:
            break
        if _E("V", 0) and iteration % 10 == 9:
            print(
                iteration,
                __import__("time").process_time(),
                roll_out(model, paths.increments).failures.sum(),
                current,
                damping,
                [float(np.sum(p.residuals(model) ** 2)) for p in penalties],
            )
    return model


def _normal_equations(
    model: Model, paths: PathMisfit, weight: Array, penalties: Sequence[Penalty]
) -> tuple[Array, Array]:
    normal = _WEIGHT_DECAY * np.eye(model.weights.size)
    gradient = _WEIGHT_DECAY * model.weights
    for residuals, jacobian in chain(
        paths.linearised(model, weight), *(p.linearised(model) for p in penalties)
    ):
        normal += jacobian.T @ jacobian
        gradient += residuals @ jacobian
    return normal, gradient


def _emphasis(model: Model, paths: PathMisfit) -> Array:
    """More weight for the worst paths, since a model is judged by its worst as well as its median."""
    errors = np.linalg.norm(paths.errors(model, roll_out(model, paths.increments)), axis=-1).max(axis=1)
    emphasis = np.sqrt(np.clip(errors / max(np.median(errors), 1e-12), 1, 9))
    return emphasis / np.sqrt(np.mean(emphasis**2))
