"""The stiffness of scans by multigrid, beside the direct solver, and its growth with the voxels.

python -m benchmarks.scans
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from benchmarks.graded import stiffness_gap
from benchmarks.markdown import digits, duration, table
from hymnna_umat import elasticity, read_case
from hymnna_umat.cell.implicit.yield_surface import ElasticRange
from hymnna_umat.cell.simulation import cell_of
from hymnna_umat.tensors import Array

_SOLID = "youngs_modulus = 70000\npoissons_ratio = 0.3\nyield_stress = 280\n"
_FILLER = "youngs_modulus = 3000\npoissons_ratio = 0.35\nyield_stress = 60\n"
_PORES = 4  # along a side
_SPACING = 0.7  # the least distance between the middles of two pores, over the mean one


def random_foam(side: int, density: float, pores: int = _PORES) -> Array:
    """Periodic. A place is on the edge of a Voronoi cell if its three nearest seeds are equally far."""
    random, seeds = np.random.default_rng(0), np.empty((0, 3))
    while len(seeds) < pores**3:
        seed = random.uniform(size=3)
        if (np.linalg.norm((seeds - seed + 0.5) % 1 - 0.5, axis=1) > _SPACING / pores).all():
            seeds = np.vstack([seeds, seed])
    places = (np.indices([side] * 3).reshape(3, -1).T + 0.5) / side
    spread = np.ptp(KDTree(seeds, boxsize=1).query(places, 3)[0], axis=1)
    return (spread < np.quantile(spread, density)).reshape([side] * 3).astype(np.uint8)


def case_of(folder: Path, voxels: Array, keys: str = "") -> Path:
    np.save(folder / "foam.npy", voxels)
    solids = f"[phases.1]\n{_SOLID}[phases.2]\n{_FILLER}" if voxels.max() > 1 else f"[material]\n{_SOLID}"
    (file := folder / "foam.toml").write_text(f'format = 1\n[cell]\nvoxels = "foam.npy"\n{keys}\n{solids}')
    return file


def _solve(file: Path, direct: bool) -> tuple[Array, float, float]:
    start = time.process_time()
    with threadpool_limits(1):
        case = read_case(file)
        stiffness = (ElasticRange(cell_of(case)) if direct else elasticity(case)).stiffness
    return stiffness, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def measured(voxels: Array, keys: str = "", direct: bool = False) -> tuple[Array, float, float]:
    """The stiffness, the seconds and the bytes, in a process of its own."""
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(_solve, case_of(Path(folder), voxels, keys), direct).result()


def main() -> None:
    small, large = random_foam(60, 0.15), random_foam(128, 0.15)
    jobs = [
        ("A cube of two phases, 32³", 2 - random_foam(32, 0.3), "", False),
        ("A foam of 60³", small, "", False),
        ("The same, factorised", small, "", True),
        ("The foam at 128³", large, "", False),
        ("The same, mirrored", large, "mirror = true", False),
    ]
    results = [measured(*job) for _, *job in jobs]
    rows = [
        [name, f"{np.count_nonzero(voxels):,}", duration(seconds), f"{digits(memory / 1e9)} GB"]
        for (name, voxels, *_), (_, seconds, memory) in zip(jobs, results, strict=True)
    ]
    print(table("Scan|Solid voxels|Time|Memory", rows))
    _, coarse, direct, fine, _ = results
    print(
        f"At 60³, multigrid is {digits(direct[1] / coarse[1])} times as fast as our factorisation, and their "
        f"stiffnesses agree to {digits(1e6 * stiffness_gap(coarse[0], direct[0]), 1)} in a million. "
        f"{digits(large.size / small.size)} times the voxels take "
        f"{digits(fine[1] / coarse[1])} times as long."
    )


if __name__ == "__main__":
    main()
