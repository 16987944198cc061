import numpy as np
import pytest

from hymnna_umat.fem.bulk_law import BulkLaw, Material, out_of_plane_stress

KINKED = ((0.07, 0.01), (0.071, 0.05), (0.2, 0.06), (0.21, 0.3))


def from_virgin(law, strain):
    return law.update(strain, np.zeros_like(strain), np.zeros(len(strain)))


@pytest.mark.parametrize("plane", ["stress", "strain", "solid"])
@pytest.mark.parametrize("hardening", [(), KINKED])
def test_tangent_is_the_derivative_of_the_stress(plane, hardening):
    law = BulkLaw(Material(1, 0.3, 0.061, hardening), plane)
    strain, step = np.random.default_rng(0).normal(size=(2, 300, len(law.moduli))) * [[[0.1]], [[1e-7]]]
    difference = (from_virgin(law, strain + step).stress - from_virgin(law, strain - step).stress) / 2
    expected = np.einsum("pij,pj->pi", law.tangent(from_virgin(law, strain)), step)
    assert difference == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("plane", ["stress", "strain"])
def test_return_ends_on_the_tabulated_von_mises_surface(plane):
    generator, law = np.random.default_rng(1), BulkLaw(Material(1, 0.3, 0.061, KINKED), plane)
    basis = law.basis[:, [0, 1, -1]]
    strain = generator.normal(size=(2000, 3)) * 10 ** generator.uniform(-1.5, 2, size=(2000, 1))
    result = from_virgin(law, strain @ basis.T)
    s11, s22, s12 = (result.stress @ basis).T
    s33 = out_of_plane_stress(result.stress) if plane == "strain" else 0
    mises = np.sqrt(((s11 - s22) ** 2 + (s22 - s33) ** 2 + (s33 - s11) ** 2) / 2 + 3 * s12**2)
    strengths, strains = np.array([(0.061, 0), *KINKED]).T
    strength = np.interp(result.equivalent_plastic_strain, strains, strengths)
    plastic = result.equivalent_plastic_strain > 0
    assert 0.5 < plastic.mean() < 1
    assert mises[plastic] == pytest.approx(strength[plastic], rel=1e-9)
    assert (mises[~plastic] < 0.061).all()
