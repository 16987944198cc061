"""Steps and increments follow the rules of Abaqus."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from hymnna_umat.errors import InputError
from hymnna_umat.structure.analysis import NoEquilibriumError
from hymnna_umat.structure.materials import Elastic
from tests.structure.decks import SQUARE, read, run, step

MODEL = SQUARE[: SQUARE.index("*STEP")]


@dataclass
class Fussy:
    """Elastic, but sets PNEWDT to one half if a strain increment is over its limit. Counts its increments."""

    limit: float
    stiffness: np.ndarray = field(default_factory=lambda: Elastic.isotropic(100, 0.25, "stress").stiffness)
    state_size, state_names = 1, ("INCREMENTS",)

    def update(self, start, strain_increment):
        end = Elastic(self.stiffness).update(start, strain_increment)
        ratio = 0.5 if np.abs(strain_increment).max() > self.limit else 1e36
        return replace(end, state=start.state + 1, time_ratio=ratio)


def with_material(problem, material):
    return replace(problem, sections=(replace(problem.sections[0], material=material),))


def test_pnewdt_shortens_the_increment_and_abandoned_calls_leave_no_trace(tmp_path):
    _, increments, history = run(with_material(read(tmp_path, SQUARE), Fussy(limit=0.003)))
    assert (increments[0].time, increments[0].cutbacks) == (0.25, 2)
    assert np.diff(history["LID.U2"]).max() <= 0.003
    assert history["LID.RF2"][-1] == pytest.approx(2.0)
    assert (increments[-1].state.points[0].state == len(increments)).all()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("*STATIC", "*STATIC, DIRECT", "DIRECT allows no smaller increment"),
        (
            "*STATIC",
            "*STATIC\n1., 1., 0.4",
            "the UMAT asks for a smaller increment, even in an increment of 0.5",
        ),
        ("*STEP", "*STEP, INC=2", "stops at 50.0% of its period: it needs more than INC=2"),
    ],
)
def test_limits_on_the_increments_end_the_job(tmp_path, old, new, cause):
    with pytest.raises(NoEquilibriumError, match=cause):
        run(with_material(read(tmp_path, SQUARE.replace(old, new, 1)), Fussy(limit=0.003)))


def test_increments_grow_by_half_up_to_the_largest(tmp_path):
    history = run(read(tmp_path, SQUARE.replace("*STATIC", "*STATIC\n0.2, 2., , 0.5")))[2]
    np.testing.assert_allclose(np.diff(history["time"]), [0.2, 0.2, 0.3, 0.45, 0.5, 0.35])


def test_an_unsymmetric_tangent_is_used_as_it_is(tmp_path):
    stiffness = np.array([[100.0, 60, 0], [-20, 100, 0], [0, 0, 40]])
    problem = with_material(read(tmp_path, MODEL + step("*CLOAD\nLID, 2, 1.\n")), Fussy(1, stiffness))
    _, (increment,), history = run(problem)
    assert increment.solves == 1
    assert history["LID.U2"][-1] == pytest.approx(np.linalg.inv(stiffness)[1, 1])


def test_loads_add_within_a_step_and_are_kept_replaced_or_dropped_after_it(tmp_path):
    loadings = ["*CLOAD\nLID, 2, 1.\nLID, 2, 2.\n", "", "*CLOAD\nLID, 2, 1.\n", "*CLOAD, OP=NEW\n"]
    history = run(read(tmp_path, MODEL + "".join(step(loading, 0.5) for loading in loadings)))[2]
    forces = np.array([0, 3, 6, 6, 6, 4, 2, 1, 0])
    np.testing.assert_allclose(history["LID.F2"], forces)
    np.testing.assert_allclose(history["LID.U2"], forces / 200, atol=1e-12)
    np.testing.assert_allclose(history["BASE.RF2"], -forces, atol=1e-9)


def test_a_released_support_fades_out(tmp_path):
    history = run(read(tmp_path, SQUARE + step("*BOUNDARY, OP=NEW\nBASE, 2, 2\n1, 1, 1\n", 0.5)))[2]
    np.testing.assert_allclose(history["LID.U2"], [0, 0.01, 0.005, 0], atol=1e-12)
    np.testing.assert_allclose(history["LID.RF2"], -history["BASE.RF2"], atol=1e-9)


def test_a_rigid_motion_converges_without_any_force(tmp_path):
    history = run(read(tmp_path, MODEL + step("*BOUNDARY\nBASE, 2, 2, 0.3\n", 0.5)))[2]
    assert history["BASE.U2"][-1] == 0.3
    assert np.abs(history["BASE.RF2"]).max() < 1e-9


def test_changing_a_load_under_another_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="overlaps an earlier step's load"):
        read(tmp_path, MODEL + step("*CLOAD\nLID, 2, 1.\n") + step("*CLOAD\n3, 2, 2.\n"))
