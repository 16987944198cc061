"""--shear is obeyed or refused, and other programs' headings bring their own convention."""

import numpy as np
import pytest

from hymnna_umat import HymnnaError, read_loadings, read_table
from hymnna_umat.errors import HymnnaWarning

NUMBERS, LETTERS = ("11", "22", "33", "12", "13", "23"), ("x", "y", "z", "xy", "xz", "yz")
TWICE = ("xx", "yy", "zz", "xy", "xz", "yz")
STRAIN = np.arange(1, 7) / 1000
DOUBLED = STRAIN * [1, 1, 1, 2, 2, 2]


def table(folder, strain, stress="S{}", axes=NUMBERS, rows=None):
    names = [own.format(axis) for own in (strain, stress) for axis in axes]
    rows = [[*STRAIN, *range(6)]] if rows is None else rows
    np.savetxt(folder / "a.csv", rows, delimiter=",", header=",".join(names), comments="")
    return folder / "a.csv"


@pytest.mark.parametrize("name", ["E{}", "e{}", "avg_E{}", "True E{}", "Total E{} (1)", "eps_{}"])
def test_the_flag_is_obeyed_for_all_three_shears(tmp_path, name):
    for shear, strain in (("tensor", DOUBLED), ("engineering", STRAIN)):
        file = table(tmp_path, name, axes=(*NUMBERS[:4], "31", "23"))
        assert read_table(file, shear=shear).paths[0].strain[0] == pytest.approx(strain)


@pytest.mark.parametrize(
    ("names", "strain", "other"),
    [
        (("LE{}",), STRAIN, "tensor"),
        (("eps{} (tensor)",), DOUBLED, "engineering"),
        (("EPTO{}", "S{}", LETTERS), STRAIN, "tensor"),
        (("solid.e{}", "solid.s{} (N/m^2)", TWICE), DOUBLED, "engineering"),
    ],
)
def test_a_heading_that_settles_it_refuses_the_other_flag(tmp_path, names, strain, other):
    (path,) = read_table(file := table(tmp_path, *names)).paths
    assert path.strain[0] == pytest.approx(strain) and path.stress[0].tolist() == list(range(6))
    with pytest.raises(HymnnaError, match=f"but --shear says {other}"):
        read_table(file, shear=other)


@pytest.mark.parametrize(
    ("names", "strain", "kind"),
    [(("e{} (1)",), STRAIN, "engineering"), (("{}-strain", "{}-stress", LETTERS), DOUBLED, "tensor")],
)
def test_what_is_only_assumed_is_said(tmp_path, names, strain, kind):
    found = read_table(file := table(tmp_path, *names))
    assert found.paths[0].strain[0] == pytest.approx(strain) and f"as the {kind} shear" in str(found.notes)
    with pytest.warns(HymnnaWarning, match=f"as the {kind} shear"):
        read_loadings(file)


@pytest.mark.parametrize(("coupling", "form"), [(0, "isotropic"), (0.4, "symmetric")])
def test_a_stiffness_that_the_other_reading_would_mend_is_pointed_out(tmp_path, coupling, form):
    stiffness = np.diag([2.0, 2, 2, 1, 1, 1]) + np.pad(np.ones((3, 3)), (0, 3))
    stiffness[0, 3] = stiffness[3, 0] = coupling
    strain = np.random.default_rng(0).normal(size=(8, 6)) / 1000
    rows = np.zeros((16, 12))
    rows[1::2] = np.hstack([strain * STRAIN / DOUBLED, strain @ stiffness])
    file = table(tmp_path, "E{}", rows=rows)
    assert f"with --shear tensor the stiffness would be {form}" in str(read_table(file).notes)
    assert "would be" not in str(read_table(file, shear="tensor").notes)
