"""From a table to a model: identify, split, fit from several starts, and keep the best by path error."""

import hashlib
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from hymnna_umat.data.identify import identify
from hymnna_umat.data.table import Group, Plane, Table
from hymnna_umat.errors import HymnnaError
from hymnna_umat.export.rendering import program
from hymnna_umat.kernel.tuning import tuning_kernel
from hymnna_umat.learn.effort import effort_for
from hymnna_umat.learn.fitting import fit_model
from hymnna_umat.learn.split import split_paths
from hymnna_umat.learn.validation import path_errors, safe_radius, uniaxial_response
from hymnna_umat.model.forms import FORMS, FormName
from hymnna_umat.model.model import Model, PathError, Provenance
from hymnna_umat.model.network import MAX_NEURONS


def train(
    table: Table,
    *,
    form: FormName = "scaled",
    damage: bool = False,
    symmetry: Group | None = None,
    tension_compression: bool | None = None,
    stiffness: ArrayLike | None = None,
    onset: float | None = None,
    plane: Plane | None = None,
    neurons: int | None = None,
    restarts: int | None = None,
    refine: bool = True,
    quick: bool = False,
    seed: int = 0,
    progress: Callable[[str], None] = lambda message: None,
) -> Model:
    """Learn a model from load paths. What is left as None is taken from the table, or found in it."""
    _check_choices(form, plane, neurons, restarts, seed)
    if not table.paths:
        raise HymnnaError("the table holds no path")
    effort = effort_for(form, damage, refine, quick)
    effort = replace(effort, restarts=restarts or effort.restarts)
    if neurons:
        effort = replace(effort, neurons=neurons, crack_neurons=neurons)
    identified = identify(
        table,
        symmetry=symmetry,
        tension_compression=tension_compression,
        stiffness=None if stiffness is None else np.asarray(stiffness),
        onset=onset,
        damage=damage,
    )
    data = replace(identified.table, plane=plane or table.plane or "stress")
    origin = (
        "given" if plane else "from the table" if table.plane else "ASSUMED; --plane strain says otherwise"
    )
    findings = (*identified.findings, f"Plane {data.plane} ({origin}).")
    for finding in findings:
        progress(finding)

    assert data.symmetry
    training, held_out = split_paths(data.paths, data.symmetry, seed)
    progress(f"Training on {len(training)} distinct paths; {len(held_out)} are held out.")
    tuning_kernel()

    def attempt(restart: int) -> Model:
        model = fit_model(
            data, training, form, damage, refine, effort, np.random.default_rng([seed, restart])
        )
        model = replace(model, safe_radius=safe_radius(model))
        errors = [
            PathError(path.name, error, paths is held_out)
            for paths in (training, held_out)
            for path, error in zip(paths, path_errors(model, paths), strict=True)
        ]
        progress(f"Start {restart + 1} of {effort.restarts}: path error {_spread(errors)}.")
        return replace(model, errors=tuple(errors))

    # One BLAS thread a start makes the result independent of the number of cores.
    with (
        threadpool_limits(1),
        ThreadPoolExecutor(min(effort.restarts, os.cpu_count() or 1)) as pool,
    ):
        best = min(pool.map(attempt, range(effort.restarts)), key=_badness)
    progress(f"Path error on the held-out paths: {_spread([e for e in best.errors if e.held_out])}.")
    digest = hashlib.sha256(b"".join(path.strain.tobytes() + path.stress.tobytes() for path in table.paths))
    source = ", ".join(Path(name).name for name in table.source.split(", "))
    provenance = Provenance(program(), source, digest.hexdigest(), seed, refine, findings)
    return replace(best, uniaxial=uniaxial_response(best), provenance=provenance)


def _check_choices(
    form: str, plane: str | None, neurons: int | None, restarts: int | None, seed: int
) -> None:
    if form not in FORMS:
        raise HymnnaError(f"form {form!r}: choose {' or '.join(FORMS)}")
    if plane not in (None, "stress", "strain"):
        raise HymnnaError(f"plane {plane!r}: choose stress or strain")
    if neurons is not None and not 1 <= neurons <= MAX_NEURONS:
        raise HymnnaError(f"{neurons} neurons: the limit is 1 to {MAX_NEURONS}")
    if restarts is not None and not 1 <= restarts <= 1000:
        raise HymnnaError(f"{restarts} restarts: the limit is 1 to 1000")
    if seed < 0:
        raise HymnnaError(f"seed {seed}: it must not be negative")


def _badness(model: Model) -> float:
    """The worst path may be about three times as far off as the median one."""
    median, worst = np.quantile([error.error for error in model.errors], [0.5, 1])
    return float(median + worst / 3)


def _spread(errors: Sequence[PathError]) -> str:
    median, worst = np.quantile([error.error for error in errors], [0.5, 1])
    return f"{median:.2%} in the median, {worst:.2%} at worst"
