"""The crush form on the bundled cases and on a user's curves, beside Abaqus's crushable foam.

python -m benchmarks.crush_models cases FOLDER PICTURE    after `benchmarks.bundled FOLDER kelvin3d-crush`
python -m benchmarks.crush_models curves FOLDER
"""

import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.bundled import ROOT, timed_run
from benchmarks.markdown import percent, spread, table
from hymnna_umat import Table, compile_umat, load_model, read_table, save_model, train
from hymnna_umat.absorption import Absorption
from hymnna_umat.kernel.checks.finite.accuracy import crush_errors
from hymnna_umat.kernel.umat import Umat
from hymnna_umat.pictures import save
from hymnna_umat.report.crush_figures import crush_curves, curves_figure
from hymnna_umat.report.crushed_cell import uniaxial_curves

CASES = ("kelvin3d-crush", "octet-crush", "gyroid-crush", "kelvin3d-rubber")
DATA = ROOT / "tests" / "data"
ERRORS = "Unseen paths|Stress|Energy|Stress, with exact strains|Abaqus's foam: stress|Abaqus's foam: energy"


def error_cells(umat: Umat, unseen: Table) -> list[object]:
    errors, foam = crush_errors(umat, unseen.paths)[0], umat.model.foam
    own = [spread([getattr(error, name) for error in errors]) for name in ("error", "energy", "exact")]
    return [len(errors), *own, *(" / ".join(map(percent, pair)) for pair in (foam.errors if foam else ()))]


def cases(folder: Path, picture: Path) -> None:
    errors, doubts, curves = [], [], []
    for name in CASES:
        if name == CASES[0]:
            timed_run(folder / name, name)
        elif not (folder / name / "report.html").exists():  # a verdict of No is a result too
            subprocess.run(
                [sys.executable, "-m", "hymnna_umat", "run", name, "-o", folder / name], stdout=sys.stderr
            )
        model = load_model(folder / name / "model.json")
        umat, origin = compile_umat(model), model.origin
        errors.append([f"`{name}`", *error_cells(umat, read_table(folder / name / "unseen.csv"))])
        served = "{:g} to {:g}".format(*model.yield_strains) if model.yields else "elastic"
        known = (
            "not known" if own is None else percent(own) for own in (origin.mesh_error, origin.block_error)
        )
        doubts.append(
            [
                f"`{name}`",
                model.description.removeprefix("crush form, "),
                *known,
                served,
                model.verdict.headline,
            ]
        )
        if name == CASES[0]:
            pairs = crush_curves(umat, uniaxial_curves(read_table(folder / name / "data.csv").paths), False)
            save(curves_figure(pairs), picture)
            for cell, own in pairs:
                both = np.array([list(vars(Absorption.of(curve)).values())[:4] for curve in (own, cell)])
                curves.append([own.label, *(f"{a:.3g} ({b:.3g})" for a, b in both.T)])
    print(table(f"Case|{ERRORS}", errors))
    print(table("Case|Network|Grid|Larger block|Yield strains served|Verdict", doubts))
    print(table("Along|Peak, MPa|Plateau, MPa|Densification strain|Energy, MJ/m³", curves))


def curves(folder: Path) -> None:
    if not (file := folder / "kelvin-crush-curves.json").exists():
        save_model(train(read_table(DATA / "kelvin-crush-train.csv"), checkpoint=folder / "curves"), file)
    print(
        table(
            ERRORS, [error_cells(compile_umat(load_model(file)), read_table(DATA / "kelvin-crush-test.csv"))]
        )
    )


if __name__ == "__main__":
    {"cases": cases, "curves": curves}[sys.argv[1]](*map(Path, sys.argv[2:]))
