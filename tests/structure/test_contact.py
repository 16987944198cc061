"""Rigid contact against Hertz, Coulomb and Cattaneo."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.structures.grid import Grid
from hymnna_umat.errors import InputError
from hymnna_umat.structure.contact import Contact
from hymnna_umat.structure.fields import node_fields
from hymnna_umat.structure.rigid import Segment, closest
from tests.structure.decks import elastic, read, rigid, run, step

RADIUS = 1000.0
CYLINDER = "START, 600., 200.\nCIRCL, -600., 200., 0., 1000.\n"
FLOOR = "START, -10., 0.\nLINE, 10., 0.\n"


def half_plane(poisson, friction=""):
    """A block twenty times as large as the contact that the tests make under a cylinder."""
    half = np.concatenate([np.linspace(0, 1.2, 13), np.geomspace(1.2, 25, 9)[1:]])
    grid = Grid.rectangle(np.concatenate([-half[:0:-1], half]), -np.append(np.geomspace(25, 0.08, 11), 0))
    text = grid.cards().replace("CPS8", "CPE8R") + elastic(1.0, poisson)
    text += grid.node_set("BASE", np.s_[:, 0]) + grid.surface("TOP", np.s_[:, -1], "S3")
    return text + rigid(CYLINDER, "TOP", friction) + "BASE, PINNED\n"


def test_hertz(tmp_path):
    problem = read(tmp_path, half_plane(0.3) + step("*BOUNDARY\nTOOL, 2, 2, -0.0018\n", 0.5))
    assembly, increments, history = run(problem)
    force = -history["TOOL.RF2"][-1]
    half_width = np.sqrt(4 * force * RADIUS * (1 - 0.3**2) / np.pi)
    peak = 2 * force / (np.pi * half_width)
    pressure, x = node_fields(assembly, increments[-1])["CPRESS"], problem.points[:, 0]
    assert np.abs(x[pressure > 0]).max() == pytest.approx(half_width, abs=0.05)  # the spacing of the nodes
    middle = (pressure > 0) & (np.abs(x) < 0.8 * half_width)
    exact = peak * np.sqrt(1 - (x[middle] / half_width) ** 2)
    assert np.abs(pressure[middle] - exact).max() < 0.01 * peak
    assert history["BASE.RF2"][-1] == pytest.approx(force, rel=1e-6)


def test_cattaneo_partial_slip(tmp_path):
    """On an incompressible half-plane the middle sticks, out to c = a √(1 - Q/μP)."""
    text = half_plane(0.499, "*FRICTION, ELASTIC SLIP=1.E-7\n0.3\n")
    text += step("*BOUNDARY\nTOOL, 2, 2, -0.0015\n", 0.25) + step("*BOUNDARY\nTOOL, 1, 1, 0.0004\n", 0.25)
    assembly, increments, history = run(problem := read(tmp_path, text))
    normal, shear = -history["TOOL.RF2"][-1], history["TOOL.RF1"][-1]
    half_width = np.sqrt(4 * normal * RADIUS * (1 - 0.499**2) / np.pi)
    (touch,), x = increments[-1].state.touches, problem.points[assembly.contacts[0].nodes, 0]
    stuck = x[touch.closed & (np.linalg.norm(touch.mobilised, axis=1) < 1 - 1e-9)]
    assert 0.4 < shear / (0.3 * normal) < 0.8
    edge = (np.ptp(stuck) + 0.05) / 2  # halfway to the first node that slides
    assert edge == pytest.approx(half_width * np.sqrt(1 - shear / (0.3 * normal)), abs=0.05)


def block_on_floor(profile=FLOOR, friction="*FRICTION, ELASTIC SLIP=1.E-6\n0.3\n"):
    grid = Grid.rectangle(np.linspace(0, 4, 5), np.array([0, 0.5]))
    text = grid.cards() + elastic(1000.0, 0.0, 2.0) + grid.node_set("LID", np.s_[:, -1])
    text += grid.surface("SOLE", np.s_[:, 0], "S1") + grid.surface("TOP", np.s_[:, -1], "S3")
    return text + rigid(profile, "SOLE", friction) + "LID, 1, 1\n"


def test_a_block_sticks_slides_and_slides_back(tmp_path):
    moves = [step(f"*BOUNDARY\nLID, 1, 1, {distance}\n", 0.5) for distance in (1e-4, 0.1, 0.0999, -0.1)]
    _, increments, history = run(
        read(tmp_path, block_on_floor() + step("*DSLOAD\nTOP, P, 1.\n") + "".join(moves))
    )
    ends = [index + 1 for index, increment in enumerate(increments) if increment.time % 1 == 0]
    pressed, stuck, sliding, relaxed, back = history["LID.RF1"][ends]
    assert pressed == pytest.approx(0, abs=1e-9)
    assert stuck == pytest.approx(500 * 8 * 1e-4 / 0.5, rel=0.15)  # simple shear, less the free ends
    assert (sliding, back) == pytest.approx((0.3 * 8, -0.3 * 8), rel=1e-5)
    assert sliding - relaxed == pytest.approx(stuck, rel=0.01)
    np.testing.assert_allclose(history["TOOL.RF1"], -history["LID.RF1"], atol=1e-4)
    np.testing.assert_allclose(history["TOOL.RF2"][1:], 8, rtol=1e-5)


def test_a_block_lifts_off(tmp_path):
    moves = step("*BOUNDARY\nLID, 2, 2, -0.001\n") + step("*BOUNDARY\nLID, 2, 2, 0.001\n", 0.5)
    history = run(read(tmp_path, block_on_floor() + moves))[2]
    np.testing.assert_allclose(history["TOOL.RF2"], [0, 16, 0, 0], rtol=0.03, atol=1e-8)


def test_a_surface_that_faces_away_is_refused(tmp_path):
    upside_down = "START, -10., 1.\nLINE, 10., 1.\n"
    with pytest.raises(InputError, match="SOLE starts 1 inside FACE; the outside"):
        read(tmp_path, block_on_floor(upside_down) + step(""))


def test_the_rigid_body_must_be_held(tmp_path):
    with pytest.raises(InputError, match="must hold 6 at the reference node TOOL"):
        read(tmp_path, block_on_floor().replace("ENCASTRE", "PINNED") + step(""))


@pytest.mark.parametrize("slip", [1e-3, 1.0], ids=["sliding", "sticking"])
def test_contact_stiffness_is_the_derivative_of_the_force(tmp_path, slip):
    problem = read(tmp_path, block_on_floor("START, -1., -1.\nCIRCL, 5., -1., 2., -5.\n") + step(""))
    contact = Contact(replace(problem.contacts[0], elastic_slip=slip), problem.points, 1.0)
    start, moved = contact.untouched(), np.zeros_like(problem.points)
    moved[contact.nodes] = 0.1, -0.25
    touch = contact.touch(moved, start, contact.touch(moved, start, start))
    assert 0 < touch.closed.sum() < len(contact.nodes)
    for axis in range(2):
        nudge = np.zeros_like(moved)
        nudge[contact.nodes, axis] = 1e-6
        change = (
            contact.touch(moved - nudge, start, touch).force
            - contact.touch(moved + nudge, start, touch).force
        )
        np.testing.assert_allclose(touch.stiffness[:, :, axis], change / 2e-6, atol=1e-6)


def test_gaps_around_a_corner_and_past_the_ends():
    corners = np.array([(0.0, -2), (0, 0), (2, 0)])
    step_edge = (Segment(*corners[:2]), Segment(*corners[1:]))
    probes = np.array([(1, 0.5), (1, -0.1), (-0.5, -1), (-0.3, 0.4), (3, -0.1), (0.1, -3)])
    gap, normal, _ = closest(step_edge, probes)
    np.testing.assert_allclose(gap, [0.5, -0.1, 0.5, 0.4, np.inf, np.inf])
    np.testing.assert_allclose(normal[:3], [(0, 1), (0, 1), (-1, 0)])
