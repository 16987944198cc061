"""Path errors on unseen paths of several kinds, on a second cell, and against the size of networks and data.

    accuracy.py FOLDER [kinds] [interpolation] [holes] [sizes]

FOLDER keeps the solved paths, for a second run. After scripts/remake-bundled.sh, give build/bundled.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial import ConvexHull

from hymnna_umat import (
    Loading,
    Table,
    compile_umat,
    load_model,
    path_error,
    read_case,
    read_table,
    simulate,
    train,
)
from hymnna_umat.cell.case import Case
from hymnna_umat.cell.histories import unseen_histories
from hymnna_umat.cell.simulation import random_loadings
from hymnna_umat.kernel.checks import errors_on, follow
from hymnna_umat.kernel.driver import drive
from hymnna_umat.learn.split import mirror_families
from hymnna_umat.tensors import mandel_strain, strain_norm, stress_norm, unit

DATA = Path(__file__).parents[1] / "tests" / "data"
SEED = 11


def summary(errors: list[float]) -> str:
    return f"{np.median(errors):.1%} / {max(errors):.1%}"


def other_kinds(case: Case, count: int = 16) -> dict[str, list[Loading]]:
    first, second = (random_loadings(case, count, seed, 20, 2.5) for seed in (SEED, SEED + 1))
    turning, reverse = [], []
    for out, other in zip(first, second, strict=True):
        end, onward = out.target[-1], other.target
        onward = onward * np.sign(np.sum(end * onward[-1] * [1, 1, 0.5]))  # a turn of at most 90°
        turning.append(Loading.of_strain(out.name, np.vstack([out.target, end + onward])))
        reverse.append(Loading.of_strain(out.name, np.vstack([out.target, end - out.target, -out.target])))

    # Uniaxial stress along the axes by E11, and at an angle by the stress itself, to 90% of the limit.
    pull = np.outer(np.linspace(0.1, 4, 40) * case.yield_strain, [1, 0, 0])
    uniaxial = [
        Loading(f"axial{sign:+}", sign * pull, np.tile([False, True, True], (40, 1))) for sign in (1, -1)
    ]
    for degrees in (15, 30, 45, 60, 75):
        c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        target = np.outer(np.linspace(0.025, 1, 40) * 0.0042, [c * c, s * s, c * s])
        uniaxial.append(Loading(f"at{degrees}", target, np.ones((40, 3), bool)))
    return {"uniaxial stress": uniaxial, "turning": turning, "reversed": reverse}


def kinds(folder: Path) -> None:
    case = read_case("kelvin")
    tables = {"proportional": read_table(DATA / "kelvin-unseen.csv")}
    tables |= {
        kind: simulate(case, loadings, checkpoint=folder) for kind, loadings in other_kinds(case).items()
    }
    far = [x for x in unseen_histories(case, load_model("kelvin").stiffness, 48, SEED) if "far" in x.name]
    tables["far"] = simulate(case, far, checkpoint=folder)
    tables["independent solver"] = read_table(DATA / "kelvin-paths.csv")
    umats = [compile_umat(load_model(name)) for name in ("kelvin", "kelvin-paper")]
    print("| Paths | Count | `kelvin` | `kelvin-paper` |\n|---|---|---|---|")
    for kind, table in tables.items():
        cells = [summary(errors_on(umat, table)) for umat in umats]
        print(f"| {kind} | {len(table.paths)} | {' | '.join(cells)} |")

    umat, table = compile_umat(load_model("kelvin-damage")), read_table(DATA / "kelvin-damage-unseen.csv")
    pairs = list(zip(follow(umat, table), table.paths, strict=True))
    slots = [umat.state_names.index(name) for name in ("C11", "C22", "C66", "C12", "C16", "C26")]
    entries = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
    peaks = [abs(stress_norm(h.stress).max() / stress_norm(p.stress).max() - 1) for h, p in pairs]
    losses = [
        np.abs(h.state[:, slots] - p.stiffness[:, *entries]).max() / umat.model.stiffness.max()
        for h, p in pairs
    ]
    print(
        f"\nkelvin-damage: path {summary(errors_on(umat, table))}, peak {summary(peaks)}, "
        f"stiffness {summary(losses)}"
    )
    rows = [np.abs(h.state[:, slots] - p.stiffness[:, *entries]).max(axis=1) for h, p in pairs]
    print(f"Stiffness, the median over all rows: {np.median(rows) / umat.model.stiffness.max():.1%}")
    pull = np.outer(np.linspace(0.05, 15, 300) * case.yield_strain, [0, 1, 0])
    stress = drive(umat, [Loading.of_strain("pull", pull)])[0].stress[:, 1]
    after_peak = (np.arange(300) > stress.argmax()) & (stress < 0.02 * stress.max())
    print(f"Rupture, to 2% of the peak: {0.05 * (after_peak.argmax() + 1):.1f} yield strains")


def raster(name: str, folder: Path) -> Table:
    solved = folder / name / "data.csv"
    return read_table(solved) if solved.exists() else simulate(read_case(name), checkpoint=folder)


def interpolation(folder: Path) -> None:
    """How rough is the cell's damage response? Blend the three nearest solved paths, with no model at all."""
    solved = raster("kelvin-damage", folder).paths
    directions = unit(np.array([mandel_strain(path.strain[-1]) for path in solved]))
    hull = ConvexHull(directions)
    errors, losses = [], []
    for path in read_table(DATA / "kelvin-damage-unseen.csv").paths:
        direction, load = mandel_strain(path.strain[-1]), strain_norm(path.strain)
        corners = hull.simplices[np.argmax(hull.equations[:, :3] @ direction / -hull.equations[:, 3])]
        shares = np.linalg.solve(directions[corners].T, direction)
        stress, stiffness = (
            sum(
                share
                * make_interp_spline(strain_norm(solved[i].strain), getattr(solved[i], field), k=1)(load)
                for share, i in zip(shares / shares.sum(), corners, strict=True)
            )
            for field in ("stress", "stiffness")
        )
        errors.append(path_error(stress, path.stress))
        losses.append(np.abs(stiffness - path.stiffness).max() / path.stiffness.max())
    print(f"Interpolating the raster: path {summary(errors)}, stiffness {summary(losses)}")


def holes(folder: Path) -> None:
    case = read_case("holes")
    data = simulate(case, checkpoint=folder)
    unseen = simulate(case, random_loadings(case, 100, SEED), checkpoint=folder)
    print("holes:", summary(errors_on(compile_umat(train(data)), unseen)))


def sizes(folder: Path) -> None:
    data, unseen = raster("kelvin", folder), read_table(DATA / "kelvin-unseen.csv")
    distinct = [family[0] for family in mirror_families(data.paths, data.symmetry)]
    order = np.random.default_rng(SEED).permutation(len(distinct))
    runs = [("scaled", n, len(distinct), True) for n in (4, 8, 16, 32)]
    runs += [("scaled", 16, count, True) for count in (20, 40, 80)]
    runs += [("scaled", 16, len(distinct), False), ("paper", 100, len(distinct), False)]
    print(
        "| Form | Neurons | Distinct paths | Refined | Path error | Training, CPU time |\n" + "|---" * 6 + "|"
    )
    for form, neurons, count, refine in runs:
        start = time.process_time()
        table = replace(data, paths=tuple(distinct[i] for i in np.sort(order[:count])))
        model = train(table, form=form, neurons=neurons, refine=refine, restarts=1)
        seconds, errors = time.process_time() - start, errors_on(compile_umat(model), unseen)
        print(
            f"| {form} | {neurons} | {count} | {'yes' if refine else 'no'} "
            f"| {summary(errors)} | {seconds:.0f} s |",
            flush=True,
        )


if __name__ == "__main__":
    parts = {"kinds": kinds, "interpolation": interpolation, "holes": holes, "sizes": sizes}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))
