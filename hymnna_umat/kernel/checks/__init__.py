"""What `hymnna check` verifies, on the compiled UMAT and through its Abaqus arguments alone."""

from collections.abc import Sequence

import numpy as np

from hymnna_umat.accuracy import PathError, Spread, course_of, kind_of, listed_by_kind, path_error
from hymnna_umat.data.table import Loading, Table
from hymnna_umat.errors import HymnnaError, InputError
from hymnna_umat.kernel.checks import energy, rest, robustness, shape, tangent
from hymnna_umat.kernel.checks.bench import Bench, Check
from hymnna_umat.kernel.driver import History, drive
from hymnna_umat.kernel.umat import Umat

__all__ = ["Check", "check", "errors_on", "follow"]

_CHECKS = (
    ("zero increment", rest.zero_increment),
    ("perturbation step", rest.perturbation_step),
    ("initial stress", rest.initial_stress),
    ("discarded calls", rest.discarded_calls),
    ("tangent", tangent.central_differences),
    ("force control", tangent.force_control),
    ("large increments", robustness.large_increments),
    ("random calls", robustness.random_calls),
    ("non-finite input", robustness.non_finite_input),
    ("step convergence", robustness.step_convergence),
    ("energy balance", energy.balance),
    ("dissipation", energy.dissipation),
    ("symmetries", shape.symmetries),
    ("rigid rotation", shape.rigid_rotation),
    ("convexity", shape.convexity),
)
MEDIAN_ERROR, WORST_ERROR = 0.06, 0.15  # beyond these, the fit to data earns a warning


def check(umat: Umat, data: Table | None = None, *, seed: int = 0) -> tuple[Check, ...]:
    """Run every check. With `data`, the path error on it is measured too."""
    if data and (data.space is not umat.model.space or data.plane not in (None, umat.model.plane)):
        kind = f"plane {data.plane}" if data.plane else f"{data.space.dimension} dimensions"
        raise InputError(data.source, f"is for {kind}, but the model is {umat.model.served}")
    bench = Bench(umat, seed)
    results = []
    for name, run in _CHECKS:
        try:
            with np.errstate(all="ignore"):  # a broken UMAT may return anything
                results.append(Check(name, *run(bench)))
        except (HymnnaError, np.linalg.LinAlgError) as error:
            results.append(Check(name, "fail", str(error)))
    if data is not None:
        errors = measured_errors(data, follow(umat, data))
        spread, kinds = Spread.of(errors), listed_by_kind(errors)
        detail = f"{spread} (path {spread.worst.name}), on {spread.count} paths" + f": {kinds}" * bool(kinds)
        fits = not is_poor(spread)
        if not (fits or umat.model.has_potential) and any(course_of(p) != "proportional" for p in data.paths):
            detail += "; paths that turn or reverse need the overlay form"
        if data.bulk and umat.model.bulk and data.bulk.poissons_ratio != umat.model.bulk.poissons_ratio:
            fits, detail = False, f"{detail}; but the data are for another Poisson's ratio"
        results.append(Check("path error", "pass" if fits else "warn", detail))
    return tuple(results)


def follow(umat: Umat, data: Table) -> Sequence[History]:
    """The UMAT along the table's strain paths, with the table's bulk material if both name one."""
    props = (data.bulk.youngs_modulus, data.bulk.yield_stress) if data.bulk and umat.model.bulk else None
    return drive(umat, [Loading.of_strain(path.name, path.strain) for path in data.paths], props=props)


def is_poor(spread: Spread) -> bool:
    return spread.median > MEDIAN_ERROR or spread.worst.error > WORST_ERROR


def measured_errors(data: Table, histories: Sequence[History]) -> list[PathError]:
    return [
        PathError(path.name, path_error(history.stress, path.stress), True, kind_of(path))
        for history, path in zip(histories, data.paths, strict=True)
    ]


def errors_on(umat: Umat, data: Table) -> list[float]:
    """The path error on each of the table's paths."""
    return [measured.error for measured in measured_errors(data, follow(umat, data))]
