"""How much of a Newton step to take."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

State = TypeVar("State")

_TRIALS = 12
_FLAT = 0.3  # of the slope at the start


def line_search(attempt: Callable[[float], tuple[State, float]], descent: float) -> tuple[State, float]:
    """Take the whole step, unless the energy climbs steeply at its end; then seek the valley.

    `attempt` gives the state at a fraction of the step, and the energy's slope there: the forces out of
    balance times the step. At the start that slope is -descent. Returns the state and its fraction.
    """
    low, high, length = (0.0, -descent), (1.0, 0.0), 1.0
    for trial in range(_TRIALS):
        if trial > 1 and low[0] == 0:
            length /= 10
        elif trial:
            length = low[0] + (high[0] - low[0]) * np.clip(low[1] / (low[1] - high[1]), 0.15, 0.85)
        state, slope = attempt(length)
        if descent <= 0 or (slope < _FLAT * descent and (length == 1 or slope > -_FLAT * descent)):
            break
        low, high = ((length, slope), high) if slope < 0 else (low, (length, slope))
    return state, length
