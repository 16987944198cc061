"""The search for the units that fit best: several short starts, of which one is carried on."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from hymnna_umat.data.table import LoadPath
from hymnna_umat.kernel.overlay_rollout import overlay_kernel
from hymnna_umat.learn.overlay.bfgs import Descent, Objective
from hymnna_umat.learn.overlay.family import Family
from hymnna_umat.learn.overlay.misfit import Misfit
from hymnna_umat.learn.trainer import Progress
from hymnna_umat.model.overlay import Units
from hymnna_umat.tensors import Array

Stage = Callable[[str, Callable[[], list[Array]]], list[Array]]  # see Milestones.reach

_FINALISTS = 2  # the other starts end after a third of their budget
_HARDENING_PAYS = 0.1  # it is kept if the misfit is this much larger without it
_MARGIN = 1.1  # on the growth of the radii that the data have shown


@dataclass(frozen=True)
class Budget:
    """In evaluations of the misfit and its gradient."""

    starts: int
    first: int  # for each start that stays in the race
    last: int  # for the best of them; without these, it is returned as it is
    paths: int = 120  # for the starts: enough to tell a good one from a poor one


def search(
    family: Family,
    knots: Sequence[float | None],
    paths: Sequence[LoadPath],
    budget: Budget,
    power: float,
    seed: int,
    pool: Executor,
    stage: Stage,
    progress: Progress,
) -> dict[float | None, Units]:
    def run(name: str, descent: Descent, objective: Objective, evaluations: int) -> Descent:
        """An objective remembers its last evaluation, so each stage needs its own to be resumed exactly."""
        descent.state = stage(name, lambda: descent.run(objective, evaluations).state)
        return descent

    misfit, descents = Misfit(sample(paths, budget.paths), family, pool), []
    plain = family.without_hardening()
    variants = (family, plain) if budget.last else (family,)
    list(pool.map(lambda variant: overlay_kernel(variant.network.shape), variants))  # compiled side by side
    heat = budget.first // 3 if budget.starts > _FINALISTS else budget.first
    for start in range(budget.starts):
        x = family.random_start(np.random.default_rng([seed, start]))
        descents.append(run(f"start{start}", Descent(x), misfit.objective(family, power), heat))
        progress(f"Start {start + 1} of {budget.starts}: {_mean_error(descents[-1])}.")
    finalists = sorted(descents, key=lambda descent: descent.value)[:_FINALISTS]
    for place, descent in enumerate(finalists if heat < budget.first else ()):
        run(f"final{place}", descent, misfit.objective(family, power), budget.first - heat)
    best = min(finalists, key=lambda descent: descent.value)
    if not budget.last:
        return family.knots(best.x, knots)

    rival = Descent(plain.taken_from(family, best.x))
    run("plain", rival, misfit.objective(plain, power), budget.first // 3)
    if rival.value < best.value + _HARDENING_PAYS:
        family, best = plain, rival
    progress(f"The network's units {'harden' if family.network.hardens else 'need no hardening'}.")

    # The last third weighs the worst rows more, since a model is judged by them.
    misfit = Misfit(paths, family, pool)
    for third, exponent in enumerate((power, power, power + 1), start=1):
        run(f"last{third}", best, misfit.objective(family, exponent), budget.last // 3)
        progress(f"Fitting all paths, stage {third} of 3: {_mean_error(best)}.")
    # Beyond what the data have shown, the units are ideally plastic.
    shown = _MARGIN * misfit.largest_growth(family, best.x) + 1e-9
    return {
        density: units
        if units.room is None
        else replace(units, room=np.minimum(units.room, shown * units.radius))
        for density, units in family.knots(best.x, knots).items()
    }


def sample(paths: Sequence[LoadPath], count: int) -> list[LoadPath]:
    return [paths[index] for index in np.random.default_rng(0).permutation(len(paths))[:count]]


def _mean_error(descent: Descent) -> str:
    return f"the stress is {np.exp(descent.value):.2%} off in the mean"
