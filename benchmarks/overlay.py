"""The overlay form: its error against its cost, on other cells, and on published data.

python -m benchmarks.overlay sizes FOLDER CASE   FOLDER holds the data.csv of `hymnna run CASE`
python -m benchmarks.overlay cells FOLDER        FOLDER keeps the solved paths, for a second run
python -m benchmarks.overlay public FOLDER       FOLDER holds pairs of NAME-train.csv and NAME-test.csv
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.umat_speed import FORTRAN, OPTIONS, best_times, build
from hymnna_umat import Table, compile_umat, export_umat, load_model, read_case, read_table, simulate, train
from hymnna_umat.accuracy import Spread, by_kind, path_error
from hymnna_umat.cell.histories import unseen_histories
from hymnna_umat.kernel.checks import follow, measured_errors
from hymnna_umat.model.model import Model

ROOT = Path(__file__).parents[1]
KINDS = ("walk", "cycle", "proportional", "uniaxial", "far")
SIZES = {  # units and modes
    "kelvin-cyclic": ((32, 0), (64, 0), (24, 6), (40, 9), (120, 15)),
    "kelvin3d": ((72, 0), (72, 6)),
}
SEED = 11


def figure(spread: Spread) -> str:
    return f"{spread.median:.1%} / {spread.worst.error:.1%}"


def errors_by_kind(model: Model, table: Table) -> str:
    spreads = by_kind(measured_errors(table, follow(compile_umat(model), table)))
    return " | ".join(figure(spreads[kind]) for kind in KINDS)


def heading(*columns: str) -> None:
    print(f"| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|", flush=True)


def sizes(folder: Path, case: str) -> None:
    """A quick training for each size, beside the bundled model."""
    data, unseen = read_table(folder / "data.csv"), read_table(ROOT / f"tests/data/{case}-unseen.csv")
    models = {f"`{name}`": load_model(name) for name in (case, *["kelvin"] * (case == "kelvin-cyclic"))}
    for units, modes in SIZES[case]:
        models[f"`--quick --units {units} --modes {modes}`"] = train(
            data, units=units, modes=modes, quick=True
        )
    with tempfile.TemporaryDirectory() as name:
        scratch, programs = Path(name), {}
        for options in OPTIONS:
            programs["von Mises", options] = build(scratch, FORTRAN / "von_mises.f90", options, "time_umat")
            for number, (label, model) in enumerate(models.items()):
                source = export_umat(model, scratch / str(number))[0]
                programs[label, options] = build(source.parent, source, options, "time_umat", model)
        times = best_times(programs)
    heading("Model", *KINDS, *(f"Cost, `{options}`" for options in OPTIONS))
    for label, model in models.items():
        costs = [f"{times[label, options][0] / times['von Mises', options][0]:.1f}" for options in OPTIONS]
        print(f"| {label} | {errors_by_kind(model, unseen)} | {' | '.join(costs)} |")


def cells(folder: Path, *names: str) -> None:
    """The default paths and training, and 24 unseen paths of each kind."""
    example = ROOT / "docs" / "cell-example" / "lined-holes"
    folder.mkdir(parents=True, exist_ok=True)
    mesh = folder / "lined-holes.msh"
    gmsh = Path(sys.executable).with_name("gmsh")
    subprocess.run(
        [sys.executable, gmsh, "-2", example.with_suffix(".geo"), "-o", mesh], check=True, capture_output=True
    )
    cases = {
        "honeycomb": read_case("honeycomb"),
        "lined-holes": replace(read_case(example.with_suffix(".toml")), cell=mesh),
    }
    heading("Cell", *KINDS, "Model")
    for name in names or cases:
        case = cases[name].for_form("overlay")
        data = simulate(case, checkpoint=folder)
        unseen = simulate(case, unseen_histories(case, data.stiffness, 24, SEED), checkpoint=folder)
        model = train(data)
        print(f"| {name} | {errors_by_kind(model, unseen)} | {model.description} |", flush=True)


def public(folder: Path) -> None:
    """No flags. The test paths are driven row by row, and again with each row in four steps."""
    heading("Data", "Test paths", "In quarter steps", "Model", "Training")
    for file in sorted(folder.glob("*-train.csv")):
        name, start = file.name.removesuffix("-train.csv"), time.perf_counter()
        model = train(read_table(file))
        seconds, umat = time.perf_counter() - start, compile_umat(model)
        test = read_table(folder / f"{name}-test.csv")
        fine = Table(tuple(replace(path, strain=quartered(path.strain)) for path in test.paths))
        coarse = measured_errors(test, follow(umat, test))
        quarters = [
            replace(error, error=path_error(history.stress[3::4], path.stress))
            for error, history, path in zip(coarse, follow(umat, fine), test.paths, strict=True)
        ]
        figures = " | ".join(figure(Spread.of(errors)) for errors in (coarse, quarters))
        symmetry = model.form.symmetry.group
        print(
            f"| {name} | {figures} | {model.description}; symmetry {symmetry} | {seconds:.0f} s |", flush=True
        )


def quartered(strain: np.ndarray) -> np.ndarray:
    return np.cumsum(np.repeat(np.diff(strain, axis=0, prepend=0) / 4, 4, axis=0), axis=0)


if __name__ == "__main__":
    {"sizes": sizes, "cells": cells, "public": public}[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
