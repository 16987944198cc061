"""Comparing what is observed now with what a release gave."""

import numpy as np

# Shares of the largest value. The return mapping stops at a step of 1e-5, and the cell at a residual of 1e-6.
POINT, TANGENT, CELL, STRUCTURE = 1e-6, 1e-4, 1e-5, 1e-4


def assert_unchanged(release, group, found, tolerance, **other_tolerances):
    with np.load(release / "results.npz") as results:
        recorded = {key.split("/")[1]: results[key] for key in results if key.startswith(f"{group}/")}
    assert recorded
    for name, expected in recorded.items():
        # State variables and the two energies each have a scale of their own.
        scale = np.abs(expected).max(axis=(0, 1) if name in ("state", "energy") else None)
        allowed = other_tolerances.get(name, tolerance) * scale + 1e-11
        assert found[name].shape == expected.shape, name
        assert (np.abs(found[name] - expected.astype(float)) / allowed).max() <= 1, name
