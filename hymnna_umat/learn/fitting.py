"""One start of training: FFNET on the rows, then refinement on the paths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hymnna_umat.components import Array, mandel_stiffness
from hymnna_umat.data.plastic import plastic_path
from hymnna_umat.data.table import LoadPath, Table
from hymnna_umat.learn.cracks import CrackScale, crack_target
from hymnna_umat.learn.effort import Effort
from hymnna_umat.learn.path_misfit import PathMisfit
from hymnna_umat.learn.penalties import paper_shape_penalty, sample_penalty, scaled_shape_penalty
from hymnna_umat.learn.refinement import refine as refine_on_paths
from hymnna_umat.learn.samples import Samples, extent_of, samples_along, scale_form, without_cracks
from hymnna_umat.learn.truncated_newton import fit_ffnet, network_of
from hymnna_umat.model.forms import FormName, PaperForm, ScaledForm
from hymnna_umat.model.model import Damage, Model
from hymnna_umat.model.network import Network


def fit_model(
    data: Table,
    training: Sequence[LoadPath],
    name: FormName,
    damage: bool,
    refine: bool,
    effort: Effort,
    rng: np.random.Generator,
) -> Model:
    assert data.stiffness is not None and data.symmetry and data.plane
    stiffness = mandel_stiffness(data.stiffness)
    paths = [plastic_path(path, data.stiffness, damage=damage) for path in training]
    scale = CrackScale.fitted(paths, stiffness, extent_of(paths)) if damage else None
    if name == "paper" and data.symmetry.tension_compression:  # its networks have to learn that symmetry
        paths += [path.negated() for path in paths]
    by_path = [samples_along(path, scale) for path in paths]
    cracked = Samples.joined(by_path)
    form = scale_form(name, cracked, paths, stiffness, data.symmetry, effort.rounding)
    samples = Samples.joined([without_cracks(part, form) for part in by_path])

    def fitted(inputs: Array, targets: Array, neurons: int = effort.neurons) -> Network:
        return network_of(fit_ffnet(inputs, targets, neurons, effort.evaluations, rng))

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
        network = fitted(inputs, crack_target(form, direction, drawn.crack_factor), effort.crack_neurons)
        model = replace(model, damage=Damage(network, scale.crack_compliance))
    if not refine:
        return model

    first_yield = samples.take(samples.hardening[:, 0] == 0).draw(300, rng)
    penalties = [sample_penalty(form, samples.draw(400, rng))]
    if len(first_yield.stress):
        penalties.append(sample_penalty(form, first_yield))
    if isinstance(form, ScaledForm):
        penalties.append(scaled_shape_penalty(form, samples, 3000, not damage, rng))
    elif isinstance(form, PaperForm):
        penalties.append(paper_shape_penalty(form, 1500, not damage, rng))
    misfit = PathMisfit.of(paths, stiffness, form, effort.step)
    return refine_on_paths(model, misfit, penalties, effort)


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
