"""The core in three dimensions, on scikit-fem's own meshes."""

import numpy as np
import pytest
import skfem
from skfem.models.elasticity import lame_parameters, linear_elasticity

from hymnna_umat.fem.assembly import Elements, node_dofs, scatter
from hymnna_umat.fem.bulk_law import BulkLaw, Material
from hymnna_umat.fem.elements import ElementType
from hymnna_umat.fem.sparse_system import SparseSystem

BRICK = ElementType("brick", "solid", skfem.ElementHex1(), 3, "hexahedron")
KINDS = [
    (skfem.MeshHex, BRICK),
    (
        skfem.MeshHex,
        ElementType("brick with mean dilatation", "solid", skfem.ElementHex1(), 3, "hexahedron", 3),
    ),
    (skfem.MeshTet, ElementType("tetrahedron", "solid", skfem.ElementTetP1(), 1, "tetra")),
]
PAIRS = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])


def distorted_cube(family, kind, law):
    mesh = family.init_tensor(*[np.linspace(0, 1, 4)] * 3)
    points = mesh.p.T.copy()
    points[mesh.interior_nodes()] += np.random.default_rng(0).uniform(-0.08, 0.08, (8, 3))
    coordinates = points[mesh.t.T]
    operator, weights = law.basis @ kind.strain_operator(coordinates), np.abs(kind.weights(coordinates))
    return family(points.T, mesh.t), Elements(node_dofs(mesh.t.T, 3), operator, weights)


@pytest.mark.parametrize(("family", "kind"), KINDS)
def test_plastic_patch(family, kind):
    """The faces follow a uniform strain. The inside must too, with the stress of a radial return."""
    law = BulkLaw(Material(200.0, 0.3, 1.0), "solid")
    mesh, elements = distorted_cube(family, kind, law)
    gradient = np.array([[4, 9, -2], [-3, 1, 5], [7, 2, -3]]) * 1e-3
    exact = (mesh.p.T @ gradient.T).ravel()
    free = node_dofs(mesh.interior_nodes()[None], 3)[0]
    equation = np.full(exact.size, -1)
    equation[free] = np.arange(len(free))
    system = SparseSystem([equation[elements.dofs]], len(free))

    displacement = exact.copy()
    displacement[free] += 1e-4 * np.cos(free)
    for _ in range(5):
        strain = elements.strain(displacement)
        end = law.update(strain, np.zeros_like(strain), np.zeros(len(strain)))
        system.factorise([elements.matrices(law.tangent(end))])
        displacement[free] -= system.solve(
            scatter(elements.dofs, elements.forces(end.stress), exact.size)[free]
        )

    deviator = (gradient + gradient.T) / 2 - np.trace(gradient) / 3 * np.eye(3)
    stress = np.sqrt(2 / 3) * deviator / np.linalg.norm(deviator) + 200 / 1.2 * np.trace(gradient) * np.eye(3)
    assert elements.weights.sum() == pytest.approx(1)
    assert displacement == pytest.approx(exact, abs=1e-13)
    assert np.abs(end.stress @ law.basis - stress[PAIRS]).max() < 1e-9


def test_stiffness_of_bricks_is_scikit_fems():
    law = BulkLaw(Material(200.0, 0.3), "solid")
    mesh, elements = distorted_cube(skfem.MeshHex, BRICK, law)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementHex1()), intorder=3)
    expected = linear_elasticity(*lame_parameters(200.0, 0.3)).assemble(basis).toarray()
    found = np.zeros_like(expected)
    matrices = elements.matrices(np.tile(np.diag(law.moduli), (elements.weights.size, 1, 1)))
    np.add.at(found, (elements.dofs[:, :, None], elements.dofs[:, None, :]), matrices)
    assert np.abs(found - expected).max() < 1e-10
