"""From a table to a model: identify, split, fit from several starts, and keep the best by path error."""

import hashlib
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from hymnna_umat.components import Array, mandel_stiffness
from hymnna_umat.data.identify import identify
from hymnna_umat.data.plastic import plastic_path
from hymnna_umat.data.table import Group, LoadPath, Plane, Table
from hymnna_umat.errors import HymnnaError
from hymnna_umat.export.rendering import program
from hymnna_umat.kernel.tuning import tuning_kernel
from hymnna_umat.learn.cracks import CrackScale, crack_target
from hymnna_umat.learn.path_misfit import PathMisfit
from hymnna_umat.learn.penalties import paper_shape_penalty, sample_penalty, scaled_shape_penalty, _E
from hymnna_umat.learn.refinement import refine as refine_on_paths
from hymnna_umat.learn.samples import Samples, extent_of, samples_along, scale_form, without_cracks
from hymnna_umat.learn.split import split_paths
from hymnna_umat.learn.truncated_newton import fit_ffnet, network_of
from hymnna_umat.learn.validation import path_errors, safe_radius, uniaxial_response
from hymnna_umat.model.forms import FORMS, FormName, PaperForm, ScaledForm
from hymnna_umat.model.model import Damage, Model, PathError, Provenance
from hymnna_umat.model.network import MAX_NEURONS, Network


@dataclass(frozen=True)
class _Effort:
    neurons: int
    restarts: int
    rows: int  # that FFNET sees
    evaluations: int  # that FFNET may spend on each network
    iterations: int  # of refinement
    stride: int  # refinement fits every so many rows


def _effort(form: FormName, damage: bool, refine: bool, quick: bool) -> _Effort:
    if form == "paper":
        effort = _Effort(100, 2, 1500, 600, 30, 3)
    else:
        effort = _Effort(16, 4, 1500, 500, int(_E("IT", 80)), 2)
    if not refine:
        effort = replace(effort, rows=2500, evaluations=3000, restarts=2)
    if quick:
        effort = replace(effort, restarts=1, rows=effort.rows // 2, iterations=effort.iterations // 2)
    return effort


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
    effort = _effort(form, damage, refine, quick)
    effort = replace(effort, neurons=neurons or effort.neurons, restarts=restarts or effort.restarts)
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
        model = _fit(data, training, form, damage, refine, effort, np.random.default_rng([seed, restart]))
        model = replace(model, safe_radius=safe_radius(model))
        errors = [
            PathError(path.name, error, paths is held_out)
            for paths in (training, held_out)
            for path, error in zip(paths, path_errors(model, paths), strict=True)
        ]
        progress(
            f"Start {restart + 1} of {effort.restarts}: path error {_spread(errors)}."
        )
        return replace(model, errors=tuple(errors))

    # One BLAS thread a start makes the result independent of the number of cores.
    with (
        threadpool_limits(1),
        ThreadPoolExecutor(min(effort.restarts, int(_E("NT", os.cpu_count() or 1)))) as pool,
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


def _fit(
    data: Table,
    training: Sequence[LoadPath],
    name: FormName,
    damage: bool,
    refine: bool,
    effort: _Effort,
    rng: np.random.Generator,
) -> Model:
    assert data.stiffness is not None and data.symmetry and data.plane
    stiffness = mandel_stiffness(data.stiffness)
    paths = [plastic_path(path, data.stiffness, damage=damage) for path in training]
    scale = CrackScale.fitted(paths, stiffness, extent_of(paths)) if damage else None
    if scale: scale = replace(scale, crack_compliance=scale.crack_compliance*_E("CC",1))
    if name == "paper" and data.symmetry.tension_compression:  # its networks have to learn that symmetry
        paths += [path.negated() for path in paths]
    by_path = [samples_along(path, scale) for path in paths]
    cracked = Samples.joined(by_path)
    form = scale_form(
        name, cracked, paths, stiffness, data.symmetry, _E("RND", 0.12) if name == "scaled" else 0.02
    )
    samples = Samples.joined([without_cracks(part, form) for part in by_path])

    def fitted(inputs: Array, targets: Array) -> Network:
        return network_of(fit_ffnet(inputs, targets, effort.neurons, effort.evaluations, rng))

    drawn = samples.draw(effort.rows, rng)
    inputs = form.inputs(drawn.stress, drawn.hardening)
    model = Model(
        form,
        data.plane,
        data.stiffness,
        _out_of_plane(data),
        data.bulk,
        fitted(inputs, form.yield_target(drawn.stress)),
        fitted(inputs, form.flow_target(drawn.stress, drawn.flow)),
    )
    if scale:
        drawn = cracked.draw(effort.rows, rng)
        direction = form.crack_direction(drawn.flow)
        inputs = form.crack_inputs(drawn.flow, drawn.cracks)
        network = fitted(inputs, crack_target(form, direction, drawn.crack_factor))
        model = replace(model, damage=Damage(network, scale.crack_compliance))
    if not refine:
        return model

    first_yield = samples.take(samples.hardening[:, 0] == 0).draw(300, rng)
    penalties = [sample_penalty(form, samples.draw(400, rng), _E("WS", 0.1))]
    if len(first_yield.stress):
        penalties.append(sample_penalty(form, first_yield, _E("WY", 0.1)))
    if isinstance(form, ScaledForm):
        penalties.append(scaled_shape_penalty(form, samples, 3000, not damage, rng))
    elif isinstance(form, PaperForm):
        penalties.append(paper_shape_penalty(form, 1500, not damage, rng))
    misfit = PathMisfit.of(paths, stiffness, form)
    return refine_on_paths(model, misfit, penalties, effort.iterations, effort.stride)


def _out_of_plane(data: Table) -> Array:
    """S33 as the elastic cell has it, per unit S11, S22 and S12."""
    if data.plane == "stress":
        return np.zeros(3)
    rows = [
        np.column_stack([path.stress, path.out_of_plane_stress])[: path.elastic_rows]
        for path in data.paths
        if path.out_of_plane_stress is not None and path.elastic_rows
    ]
    if rows:
        elastic = np.concatenate(rows)
        return np.linalg.lstsq(elastic[:, :3], elastic[:, 3])[0]
    return np.array([1.0, 1.0, 0.0]) * (data.bulk.poissons_ratio if data.bulk else 0.0)


def _badness(model: Model) -> float:
    """The worst path may be about three times as far off as the median one."""
    median, worst = np.quantile([error.error for error in model.errors], [0.5, 1])
    return float(median + worst / 3)


def _spread(errors: Sequence[PathError]) -> str:
    median, worst = np.quantile([error.error for error in errors], [0.5, 1])
    return f"{median:.2%} in the median, {worst:.2%} at worst"
