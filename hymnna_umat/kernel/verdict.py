"""The one place that decides whether a model can be trusted."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hymnna_umat.accuracy import CARE, FAILURE, Spread, by_band, exceeds, spread_of
from hymnna_umat.kernel.checks import Check
from hymnna_umat.model.model import Model
from hymnna_umat.model.verdict import Grade, Verdict

_FEW_PATHS = 5
_ORDER: tuple[Grade, ...] = ("no", "preview", "with care", "yes")

Reason = tuple[Grade, str]  # the best grade that it allows, and a sentence


def judge(model: Model, checks: Sequence[Check]) -> Verdict:
    """From the checks of the compiled UMAT, the error of the fit, and what is known about the data.

    The fit counts as the worst that is known: on held-out paths, in an earlier verdict or in the checks.
    For a graded model it is that of the worst band of density.
    """
    spreads = [Spread.of(held_out)] if (held_out := [e for e in model.errors if e.held_out]) else []
    spreads += [check.spread for check in checks if check.spread]
    earlier = model.verdict
    bands = by_band(error for spread in spreads for error in spread.members) if model.grading else {}
    median = np.max([spread.median for spread in (*spreads, *bands.values())] + [earlier.median_error or 0])
    worst = np.max([spread.worst.error for spread in spreads] + [earlier.worst_error or 0])
    if model.is_finite and spreads:
        energies = [spread_of(held_out, "energy"), *(check.energy for check in checks)]
        accuracy = _about_crushing(model, median, worst, list(filter(None, energies)))
    else:
        accuracy = _about_errors(model, median, worst, spreads)
    reasons = [
        *_about_checks(checks),
        *accuracy,
        *_about_bands(model, bands),
        *_about_count(spreads),
        *_about_data(model),
    ]
    reasons.sort(key=lambda reason: _ORDER.index(reason[0]))
    errors = (_stored(median), _stored(worst)) if spreads else (None, None)
    return Verdict(reasons[0][0], tuple(sentence for _, sentence in reasons), *errors)


def _stored(error: float) -> float:
    return round(float(np.nan_to_num(error, nan=1, posinf=1)), 5)


def _about_checks(checks: Sequence[Check]) -> Iterator[Reason]:
    for check in checks:
        if check.status == "fail":
            yield "no", f"It fails the check '{check.name}': {check.detail}."
        elif check.status == "warn":
            yield "with care", f"The check '{check.name}' warns: {check.detail}."
    if all(check.status != "fail" for check in checks):
        yield "yes", "The compiled UMAT fails none of its checks."


def _about_errors(model: Model, median: float, worst: float, spreads: Sequence[Spread]) -> Iterator[Reason]:
    if not spreads:
        yield "with care", "Its accuracy is unknown: it has not been compared with any path."
        return
    text, fit = f"The fit is {median:.1%} off in the median and {worst:.1%} at worst", median
    if (mesh := model.origin.mesh_error) is not None and model.has_damage:
        worst = max(worst, mesh)  # it is the error of an energy, which cannot be added to that of a stress
        text += f", and the cell's mesh changes its dissipated energy or its peak stress by up to {mesh:.1%}"
    elif mesh is not None:
        median, worst = median + mesh, worst + mesh
        text += f", and the cell's mesh about {mesh:.1%}. Together that is {median:.1%} and {worst:.1%}"
    elif model.origin.relative_density or model.provenance.data.startswith("the cell "):
        yield "with care", "The error of the cell's mesh is not known, and comes on top."
    else:
        text += ", against data whose own error is not known"
    # A preview's mesh is coarse on purpose, and nobody is told to use it.
    preview = model.origin.preview
    grade: Grade = "no" if exceeds(fit if preview else median, worst, FAILURE) else "with care"
    if exceeds(median, worst, CARE):
        limits = "{:.0%} and {:.0%}".format(*(FAILURE if grade == "no" else CARE))
        advice = " A finer mesh would help most." if mesh and mesh > median / 2 and not preview else ""
        yield grade, f"{text}; the limits are {limits}.{advice}"
    else:
        yield "yes", f"{text}."


def _about_crushing(
    model: Model, median: float, worst: float, energies: Sequence[Spread]
) -> Iterator[Reason]:
    """The errors of the grid and of the block are independent of each other. Both come on top of the fit.

    Each is the mean of two paths. The worse of those is at most twice as large, so the worst takes that.
    """
    energy = (
        max((spread.median for spread in energies), default=0),
        max((spread.worst.error for spread in energies), default=0),
    )
    text = f"The fit is {median:.1%} off in the median and {worst:.1%} at worst"
    text += ", and in energy {:.1%} and {:.1%}".format(*energy)
    grid, block, preview = model.origin.mesh_error, model.origin.block_error, model.origin.preview
    doubts = {"the cell's grid": grid, "a larger block of cells": block}
    known = [f"{name} may change {error:.1%}" for name, error in doubts.items() if error is not None]
    fit, cell = (max(median, energy[0]), max(worst, energy[1])), float(np.hypot(grid or 0, block or 0))
    together = fit[0] + cell, fit[1] + 2 * cell
    if known:
        text += ". {}. Together that is {:.1%} and {:.1%}".format(" and ".join(known).capitalize(), *together)
    if model.origin.relative_density or known:
        for name in (name for name, error in doubts.items() if error is None):
            yield "with care", f"What {name} may change is not known, and comes on top."
    else:
        text += ", against data whose own error is not known"
    if not exceeds(*together, CARE):
        yield "yes", f"{text}."
        return
    # A preview's grid is coarse on purpose, and nobody is told to use it.
    grade: Grade = "no" if exceeds(*(fit if preview else together), FAILURE) else "with care"
    limits = "{:.0%} and {:.0%}".format(*(FAILURE if grade == "no" else CARE))
    key = "resolution" if (grid or 0) >= (block or 0) else "cells"
    advice = f" Raising {key} under [crush] would help most." * bool(cell > fit[0] and not preview)
    yield grade, f"{text}; the limits are {limits}.{advice}"


def _about_bands(model: Model, bands: Mapping[str, Spread]) -> Iterator[Reason]:
    if bands:
        listed = ", ".join(
            f"{own.median:.1%} / {own.worst.error:.1%} at {name}" for name, own in bands.items()
        )
        yield "yes", f"Across the densities from {model.grading}, the median / worst fit is {listed}."


def _about_count(spreads: Sequence[Spread]) -> Iterator[Reason]:
    if 0 < (count := sum(spread.count for spread in spreads)) < _FEW_PATHS:
        yield "with care", f"Only {count} path(s) have tested it."


def _about_data(model: Model) -> Iterator[Reason]:
    if model.origin.preview:
        yield "preview", "It was made with --quick. Leave that out for the model that you will use."
    if model.has_damage and not model.data_soften:
        yield (
            "with care",
            "Damage softens the material, so past the peak the results depend on the element size.",
        )
    for finding in model.provenance.findings:
        if warning := finding.partition("WARNING: ")[2]:
            yield "with care", warning[0].upper() + warning[1:]
    if model.tested_domain:
        yield (
            "with care",
            "The data show one side of the yield surface. The other is assumed, and sets OUTSIDE.",
        )
