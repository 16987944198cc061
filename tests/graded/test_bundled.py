"""The bundled graded model against its cell, at densities that training never saw."""

import numpy as np

import hymnna_umat as hy
from benchmarks.graded import stiffness_gap
from hymnna_umat.kernel.checks import follow, measured_errors


def test_fresh_paths_between_the_knots(data):
    model, table = hy.load_model("kelvin3d-graded"), hy.read_table(data / "kelvin3d-graded-unseen.csv")
    assert not np.isclose(np.c_[table.densities], model.grading.densities, rtol=0.05).any()
    errors = measured_errors(table, follow(hy.compile_umat(model), table))
    near = [own.error for own in errors if own.kind != "far"]
    assert len(near) >= 40 and np.median(near) <= 0.04 and max(near) <= 0.08


def test_the_stiffness_is_the_cells():
    model, case = hy.load_model("kelvin3d-graded"), hy.read_case("kelvin3d-graded")
    for density in (0.18, 0.33):
        assert stiffness_gap(model.at(density).stiffness, hy.elasticity(case.at(density)).stiffness) < 0.02
