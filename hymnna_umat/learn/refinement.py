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
_ROUND = 10  # iterations between changes of the paths' weights
_TRIES = 4


def refine(model: Model, paths: PathMisfit, penalties: Sequence[Penalty], iterations: int, stride: int) -> Model:
    """Minimise the mean square path error, at every `stride`-th row, plus the penalties."""
    turn = np.cumsum(paths.measured, axis=1) + np.arange(len(paths.peak))[:, None]
    counted = paths.measured & (turn % stride == 0)
    even = counted * paths.share[:, None] / np.sqrt(counted.sum(axis=1, keepdims=True).clip(1) * len(counted))
    weight, damping = even.copy(), 1e-4

    def costs(candidate: Model) -> Array:
        """One for each path, and last that of the penalties."""
        errors = paths.errors(candidate, roll_out(candidate, paths.increments)) * weight[..., None]
        rest = sum(np.sum(penalty.residuals(candidate) ** 2) for penalty in penalties)
        return np.append(np.sum(errors**2, axis=(1, 2)), rest + _WEIGHT_DECAY * np.sum(candidate.weights**2))

    for iteration in range(iterations):
        if iteration % _ROUND == 0:
            weight[:] = even * (_emphasis(model, paths)[:, None] if iteration else 1)
            current = costs(model)
        normal, gradient = _normal_equations(model, paths, weight, penalties)
        damping = max(damping, 1e-12 * np.trace(normal))
        for attempt in range(_TRIES):
            factor = cho_factor(normal + damping * 4**attempt * np.eye(len(normal)), check_finite=False)
            candidate = model.with_weights(model.weights - cho_solve(factor, gradient))
            if (new := costs(candidate)).sum() < current.sum():
                model, current, damping = candidate, new, damping * 4**attempt / 3
                break
        else:
            # A path at a bifurcation jumps under the smallest change. It sits out the rest of this round.
            blocking = np.argmax((new - current)[:-1])
            weight[blocking], current[blocking] = 0, 0
            damping *= 4
        if _E("V", 0) and iteration % 10 == 9:
            print("it", iteration, "%.2e %.1e %.1e"%(current.sum(), current[-1], damping), (~weight.any(1)).sum())
    return model


def _normal_equations(
    model: Model, paths: PathMisfit, weight: Array, penalties: Sequence[Penalty]
) -> tuple[Array, Array]:
    normal = _WEIGHT_DECAY * np.eye(model.weights.size)
    gradient = _WEIGHT_DECAY * model.weights
    for residuals, jacobian in chain(paths.linearised(model, weight), *(p.linearised(model) for p in penalties)):
        normal += jacobian.T @ jacobian
        gradient += residuals @ jacobian
    return normal, gradient


def _emphasis(model: Model, paths: PathMisfit) -> Array:
    """More weight for the worst paths, since a model is judged by its worst as well as its median."""
    errors = np.linalg.norm(paths.errors(model, roll_out(model, paths.increments))[..., :3], axis=-1).max(axis=1)
    emphasis = np.sqrt(np.clip(errors / max(np.median(errors), 1e-12), 1, _E("EM", 9)))
    return emphasis / np.sqrt(np.mean(emphasis**2))
