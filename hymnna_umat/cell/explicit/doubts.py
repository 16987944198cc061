"""Two errors that no fit can show: that of the grid, and that of solving too few cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hymnna_umat.accuracy import stress_error, work_done
from hymnna_umat.data.table import LoadPath

FINER = 1.5
MOST_BRICKS = 150_000  # of a grid that is solved only for an estimate
_MUCH_SOFTER = 0.9


@dataclass(frozen=True)
class Gap:
    """Between the probes on the cell and on a better one."""

    stress: float  # the largest stress error
    energy: float  # the better one's energy over the cell's, on the probe where that is lowest

    @classmethod
    def between(cls, own: Sequence[LoadPath], better: Sequence[LoadPath]) -> "Gap | None":
        pairs = [
            _alike(*pair) for pair in zip(own, better, strict=True) if min(len(p.strain) for p in pair) > 1
        ]
        if not pairs:
            return None
        energies = [work_done(b.strain, b.stress)[-1] / work_done(a.strain, a.stress)[-1] for a, b in pairs]
        return cls(max(stress_error(a.stress, b) for a, b in pairs), float(min(energies)))


def _alike(*paths: LoadPath) -> tuple[LoadPath, ...]:
    """The rows that both have. A last row may have stopped short of its goal."""
    rows = min(len(path.strain) for path in paths) - 1
    return tuple(replace(path, strain=path.strain[:rows], stress=path.stress[:rows]) for path in paths)


def grid_error(gap: Gap | None, refinement: float) -> float | None:
    """Extrapolated, for an error that falls with the square of the brick's size."""
    return float(f"{gap.stress / (1 - refinement**-2):.3g}") if gap else None


def describe_grid(error: float | None) -> str:
    if error is None:
        return "The error of the grid is not known: no finer one could be solved."
    advice = " A higher resolution under [crush] would lower it." * (error > 0.05)
    return f"The error of the grid is about {error:.1%}, by two paths on a finer one.{advice}"


def describe_block(gap: Gap | None, cells: int) -> str:
    if gap is None:
        return f"Whether a block of {cells} cells a side is softer is not known: it could not be solved."
    text = (
        f"A block of {cells} cells a side differs by {gap.stress:.1%} in stress, "
        f"and absorbs at least {gap.energy:.0%} of the energy."
    )
    advice = f" It is much softer, so train on it: write cells = {cells} under [crush]."
    return text + advice * (gap.energy < _MUCH_SOFTER)
