"""The sizes and budgets of training."""

from dataclasses import dataclass, replace

from hymnna_umat.model.forms import FormName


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


def effort_for(form: FormName, damage: bool, refine: bool, quick: bool) -> Effort:
    effort = Effort()
    if damage:  # its worst paths lie where the cell changes its mode of failure, and would spoil the rest
        effort = replace(effort, rounding=0.25, restarts=2, iterations=120, step=0.115, stride=3, emphasis=1)
    if form == "paper":
        effort = replace(effort, neurons=100, rounding=0.02, restarts=2, iterations=25, stride=3)
    if not refine:
        effort = replace(effort, rows=2500, evaluations=3000)
    if quick:
        effort = replace(
            effort, restarts=1, rows=effort.rows // 2, iterations=min(effort.iterations // 2, 30)
        )
    return effort
