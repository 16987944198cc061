"""Running a deck from its file to its results."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from hymnna_umat.errors import HymnnaError, InputError
from hymnna_umat.files import PathLike, refuse_overwrite, write_atomically
from hymnna_umat.kernel.umat import Umat, fast_umat
from hymnna_umat.model.model import Model
from hymnna_umat.model.storage import load_model
from hymnna_umat.model.verdict import Verdict
from hymnna_umat.structure.analysis import Increment, Motion, NoEquilibriumError, analyse
from hymnna_umat.structure.assembly import Assembly
from hymnna_umat.structure.deck.reader import read_deck
from hymnna_umat.structure.explicit.analysis import Explicit
from hymnna_umat.structure.fields import write_vtu
from hymnna_umat.structure.history import History
from hymnna_umat.structure.plots import plot_fields, plot_history
from hymnna_umat.structure.trust import cautions, verdicts

ModelChoice = Model | PathLike
_DAMPED_SHARE = 0.05
_DRIFT = 0.01  # of the energy


@dataclass(frozen=True)
class Solution:
    history: History  # the columns of load_deflection.csv: history["TOP.RF2"]
    increments: int
    iterations: int  # or the time steps of an explicit analysis
    cutbacks: int
    seconds: float  # of the analysis, without reading, compiling and writing
    files: tuple[Path, ...]
    warnings: tuple[str, ...]  # about the deck, and where a model was used beyond what it knows
    verdicts: tuple[Verdict, ...] = ()  # of its user materials, with the deck's constants


def solve(
    deck: PathLike,
    model: ModelChoice | Mapping[str, ModelChoice] | None,
    output: PathLike,
    *,
    progress: Callable[[Increment], None] | None = None,
) -> Solution:
    """Run an Abaqus deck, with the model's compiled UMAT or VUMAT for every *USER MATERIAL.

    Several models are keyed by material name; the key "" serves all other materials.

    The folder `output` gets step-1.vtu, ..., load_deflection.csv, load_deflection.png and fields.png.
    If the analysis stops early, they hold what was reached, and a HymnnaError says why.
    """
    given = model if isinstance(model, Mapping) else {} if model is None else {"": model}
    models = {name.upper(): own if isinstance(own, Model) else load_model(own) for name, own in given.items()}
    served: dict[str, str] = {}  # the key of each material's model
    compiled = cache(lambda key: fast_umat(models[key]))

    def umat_for(material: str) -> Umat | None:
        served[material] = material if material in models else ""
        return compiled(served[material]) if served[material] in models else None

    parsed = read_deck(deck, umat_for)
    if spare := sorted(models.keys() - {"", *served.values()}):
        raise InputError(
            deck, f"uses no *USER MATERIAL named {spare[0]}; it has {', '.join(served) or 'none'}"
        )
    sharing = [material for material, key in served.items() if not key]
    shared = [f"the materials {', '.join(sharing)} all get one model"] * (len(sharing) > 1)
    frames = [Path(output, f"step-{index + 1}.vtu") for index in range(len(parsed.problem.steps))]
    table, curves, picture = (
        Path(output, n) for n in ("load_deflection.csv", "load_deflection.png", "fields.png")
    )
    model_files = [own for own in given.values() if not isinstance(own, Model)]
    refuse_overwrite([*frames, table, curves, picture], [*parsed.files, *model_files])
    history = History(parsed.problem)
    write_atomically(table, history.to_csv())  # a folder that cannot be written shows now

    assembly = Assembly(parsed.problem)
    analysis = Explicit(assembly).increments() if parsed.problem.is_explicit else analyse(assembly)
    started = time.perf_counter()
    ends: dict[int, Increment] = {}
    increments = iterations = cutbacks = 0
    failure = None
    try:
        for increment in analysis:
            history.record(increment)
            if not increment.number:
                continue
            ends[increment.step] = increment
            increments += 1
            iterations += increment.solves
            cutbacks += increment.cutbacks
            if progress:
                progress(increment)
    except NoEquilibriumError as error:
        failure = error
    seconds = time.perf_counter() - started

    files = [write_vtu(assembly, end, frames[step - 1]) for step, end in ends.items()]
    files.append(write_atomically(table, history.to_csv()))
    if ends:
        files += [plot_history(history, curves), plot_fields(assembly, ends[max(ends)].state, picture)]
    if failure:
        raise HymnnaError(f"{deck}: {failure}." + f" The results so far are in {output}" * bool(ends))
    return Solution(
        history,
        increments,
        iterations,
        cutbacks,
        seconds,
        tuple(files),
        (*parsed.warnings, *shared, *_warnings(assembly, list(ends.values()), history)),
        tuple(verdicts(parsed.problem)),
    )


def _warnings(assembly: Assembly, ends: list[Increment], history: History) -> Iterator[str]:
    end = ends[-1]
    pairs = zip(assembly.elements, end.state.points, strict=True)
    energy = sum(elements.weights.ravel() @ points.energy.sum(axis=1) for elements, points in pairs)
    if end.damped > _DAMPED_SHARE * abs(energy):
        share = end.damped / (end.damped + abs(energy))
        yield f"STABILIZE has taken {share:.0%} of the work; use less damping"
    if motion := end.motion:
        yield from _about_motion(motion, history)
    yield from cautions(assembly, [own.state for own in ends])


def _about_motion(motion: Motion, history: History) -> Iterator[str]:
    largest = max(np.abs(history[name]).max() for name in ("ALLKE", "ALLIE", "ALLWK"))
    if (drift := np.ptp(history["ETOTAL"])) > _DRIFT * largest:
        yield f"the total energy has changed by {drift / largest:.0%}; lower SCALE FACTOR on *DYNAMIC"
    if motion.added_mass > _DAMPED_SHARE:
        yield (
            f"mass scaling has made the elements {1 + motion.added_mass:.3g} times as heavy; "
            "check that their inertia does not matter"
        )
