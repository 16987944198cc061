"""The sizes and budgets of training."""

from dataclasses import dataclass, replace

from hymnna_umat.model.model import FormName


@dataclass(frozen=True)
class Effort:
    neurons: int = 16
    crack_neurons: int = 28  # evaluated once a step, so they cost little
    rounding: float = 0.12  # of the yield surface's corners
    restarts: int = 4
    rows: int = 1500  # that FFNET sees
    evaluations: int = 500  # that FFNET may spend on each network
    iterations: int = 70  # of refinement
    step: float = 0.08  # along the paths, in units of the extent
    stride: int = 2  # refinement fits every so many steps
    emphasis: float = 9  # the worst paths count up to this much more
    weight_decay: float = 1e-10


def effort_for(form: FormName, damage: bool, refine: bool, quick: bool) -> Effort:
    effort = Effort()
    if damage:  # the cell changes its mode of failure between neighbouring paths, which invites overfitting
        effort = replace(effort, rounding=0.25, restarts=2, iterations=60, step=0.115, stride=4)
        effort = replace(effort, emphasis=1, weight_decay=3e-9)
    if form == "paper":
        effort = replace(effort, neurons=100, rounding=0.02, restarts=2, iterations=25, stride=3)
    if not refine:
        effort = replace(effort, rows=2500, evaluations=3000)
    if quick:
        effort = replace(
            effort, restarts=1, rows=effort.rows // 2, iterations=min(effort.iterations // 2, 30)
        )
    return effort
