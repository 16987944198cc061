"""The direct solver against the compression tests of a sintered PA12 lattice. Nothing is tuned to them.

python -m benchmarks.crushing.real_test FOLDER PUBLIC     PUBLIC holds the published data
"""

import csv
import sys
from pathlib import Path

import numpy as np

from benchmarks.crushing.direct import Direct, rising, solved
from benchmarks.crushing.specimen import ROUGH, Rig, Specimen, Tool
from benchmarks.markdown import duration, percent, table
from hymnna_umat.cell.geometry.rasterising import share_below
from hymnna_umat.fem.bulk_law import Material
from hymnna_umat.tensors import Array

SIDE, DIAMETER = 60.0, 1.8  # mm
BRICK = 0.4  # mm
POWER = 2.4  # of the shares, as for every lattice whose struts run along the body diagonals
MODULUS, POISSON, RATE = 1900.0, 0.4, "1e-4"
COMPARED = 0.4  # strain


def rows_of(file: Path, **wanted: str) -> list[dict[str, str]]:
    with file.open(newline="") as stream:
        return [row for row in csv.DictReader(stream) if wanted.items() <= row.items()]


def columns(rows: list[dict[str, str]], *names: str) -> Array:
    return np.array([[float(row[name]) for row in rows] for name in names])


def solid(public: Path) -> Material:
    """The tension test as true stress over plastic strain, from where it leaves the secant modulus."""
    strain, stress = columns(
        rows_of(public / "pa12-solid-tension.csv", strain_rate_per_s=RATE), "strain", "stress_MPa"
    )
    true = stress * (1 + strain)
    plastic = np.log1p(strain) - true / MODULUS
    rising_part = slice(np.flatnonzero(plastic <= 0)[-1], None)
    knots = np.array([0, 0.002, 0.005, 0.012, 0.03, 0.07, plastic[-1]])
    first, *rest = np.interp(knots, plastic[rising_part], true[rising_part]).tolist()
    return Material(MODULUS, POISSON, first, tuple(zip(rest, knots[1:].tolist(), strict=True)))


def specimen(public: Path) -> Specimen:
    """Round struts with round ends, cut off by the plates."""
    struts = rows_of(public / "specimen-struts.csv", lattice="BCC_3x3x3_L20")
    octant, margin = BRICK / 2, 4 * BRICK * np.array([1, 1, 0])
    distance = np.full(np.round((SIDE + 2 * margin) / octant).astype(int), np.inf, np.float32)
    for start, end in columns(struts, "x1", "y1", "z1", "x2", "y2", "z2").T.reshape(-1, 2, 3) + margin:
        low, high = (
            (np.minimum(start, end) - DIAMETER) // octant,
            (np.maximum(start, end) + DIAMETER) // octant,
        )
        box = tuple(
            slice(max(int(a), 0), min(int(b), n)) for a, b, n in zip(low, high, distance.shape, strict=True)
        )
        arms, span = (np.moveaxis(np.mgrid[box], 0, -1) + 0.5) * octant - start, end - start
        arms -= np.clip(arms @ span / (span @ span), 0, 1)[..., None] * span
        distance[box] = np.minimum(distance[box], np.linalg.norm(arms, axis=-1))
    return Specimen.of(share_below((DIAMETER / 2 - distance) / octant), BRICK, POWER)


def direct(folder: Path, public: Path) -> Direct:
    height, material = SIDE / BRICK, solid(public)
    plates = Tool((0, 0, height), (0, 0, -1), ROUGH), Tool((0, 0, 0), (0, 0, 1), ROUGH)

    def pace(rig: Rig) -> float | None:
        """Slowly while the first struts buckle."""
        strain = rig.travel / height
        speed = float(np.interp(strain, (0.06, 0.12), (1e-3, 2e-3))) * rising(rig.motion.steps)
        return speed if strain < COMPARED else None

    def make() -> Rig:
        return Rig(specimen(public), material, plates, cells=3, clamped=True)

    return solved(folder, "pa12", (material, BRICK, POWER), make, pace)


def main(folder: Path, public: Path) -> None:
    strains, ours = np.linspace(0, COMPARED, 201), direct(folder, public)

    def curves(kind: str) -> Array:
        chosen = {"kind": kind, "strut_diameter_mm": str(DIAMETER)}
        rows = [rows_of(public / "pa12-bcc-compression.csv", specimen=n, **chosen) for n in "123"]
        return np.array(
            [np.interp(strains, *columns(r, "nominal_strain", "nominal_stress_MPa")) for r in rows]
        )

    tests = curves("test")
    mean = tests.mean(axis=0)
    found = {
        "The mean of the three tests": mean,
        **{f"Test {number}": test for number, test in enumerate(tests, start=1)},
        "The authors' beam model, mean of three": curves("authors_beam_model").mean(axis=0),
        "Our direct solver": np.interp(strains, ours.travel / SIDE, ours.force / SIDE**2),
    }
    rows = [
        [
            name,
            percent(np.linalg.norm(curve - mean) / np.linalg.norm(mean)) if curve is not mean else "",
            f"{curve[strains < 0.15].max():.3f}",
            f"{np.trapezoid(curve, strains) * SIDE**3 / 1000:.1f}",
        ]
        for name, curve in found.items()
    ]
    print(table("Curve|Distance from the mean test|First peak, MPa|Energy, J", rows))
    print(f"The specimen has {ours.bricks:,} bricks, and took {duration(ours.seconds)}.")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
