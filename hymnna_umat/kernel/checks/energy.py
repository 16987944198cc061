"""Are SSE and SPD right?"""

import numpy as np

from hymnna_umat.kernel.checks.bench import POINTS, Bench, Verdict, verdict


def balance(bench: Bench) -> Verdict:
    """Work in equals stored plus dissipated, through loading and partial unloading."""
    points, work = bench.virgin, np.zeros(POINTS)
    for share in [0.05] * 50 + [-0.05] * 6:
        end = bench.step(points, share * bench.limit_strain)
        work += np.sum((bench.stress(points) + bench.stress(end)) / 2 * share * bench.limit_strain, axis=1)
        points = end
    stress = bench.stress(points)
    stored = np.sum(stress * np.linalg.solve(bench.stiffness(points), stress[..., None])[..., 0], axis=1) / 2
    error = np.max(np.abs([points.energy.sum(axis=1) - work, points.energy[:, 0] - stored]) / work)
    return verdict(error < 1e-3, f"SSE + SPD equals the work, and SSE the elastic energy, to {error:.0e}")


def dissipation(bench: Bench) -> Verdict:
    points, least = bench.yielded, np.inf
    for _ in range(10):
        end = bench.step(points, bench.model.yield_strain * bench.directions(POINTS))
        least = np.minimum(least, (end.energy - points.energy)[:, 1].min())
        points = end
    detail = f"the least in {10 * POINTS} increments of random direction is {least:.1e}"
    return verdict(least >= 0 and (points.energy[:, 1] > 0).any(), detail)
