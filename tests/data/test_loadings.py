import numpy as np
import pytest

from hymnna_umat.data.reader import read_loadings
from hymnna_umat.errors import InputError
from tests.data.tables import FIRST, saved, text_of


def test_uniaxial_stress_keeps_its_zero_row_and_its_unloading(tmp_path):
    (loading,) = read_loadings(saved(tmp_path, "S22;E11 [%];S12\n0;0;0\n0;1,5;0\n0;0;0\n"))
    np.testing.assert_allclose(loading.target, [[0, 0, 0], [0.015, 0, 0], [0, 0, 0]])
    assert loading.stress_controlled.tolist() == [[False, True, True]] * 3


def test_a_data_table_prescribes_its_strains(tmp_path):
    first, second = read_loadings(saved(tmp_path, text_of()))
    assert (first.name, second.name) == ("a", "b")
    np.testing.assert_array_equal(first.target, np.array(FIRST)[:, :3])
    assert not first.stress_controlled.any()


def test_an_empty_strain_cell_switches_to_stress(tmp_path):
    (loading,) = read_loadings(saved(tmp_path, "E11,S11,E22,E12\n0.01,,0,0\n,5,0,0\n"))
    assert loading.target[:, 0].tolist() == [0.01, 5]
    assert loading.stress_controlled[:, 0].tolist() == [False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("E11\n0.01\n", "neither E22 nor S22. Add a column S22 of zeros"),
        ("E11,S11,E22,E12\n0.01,,0,0\n,,0,0\n", "line 3: needs a value for E11 or S11"),
        ("E11,E22,E12\n0.01,0,0\nnan,,\n", "line 3, column E11: 'nan'"),
        ("E11,E22,eps12\n0,0,0.01\n", "--shear"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_loadings(saved(tmp_path, text))
