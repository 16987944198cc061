"""Internal forces and tangent matrices of a whole structure."""

from dataclasses import dataclass, replace

import numpy as np

from hymnna_umat.components import Array
from hymnna_umat.structure.contact import Contact, Touch
from hymnna_umat.structure.materials import Points
from hymnna_umat.structure.problem import Problem, Section


@dataclass(frozen=True, eq=False)
class State:
    """The structure at some displacement. Vectors hold x and y of each node in turn."""

    displacement: Array
    points: tuple[Points, ...]  # of each section
    touches: tuple[Touch, ...]  # of each contact pair
    element_force: Array
    contact_force: Array
    typical_force: float  # the mean size of the elements' nodal forces

    @property
    def time_ratio(self) -> float:
        return min(points.time_ratio for points in self.points)


class Elements:
    """A section with its strain operator."""

    def __init__(self, section: Section, points: Array) -> None:
        coordinates = points[section.cells]
        self.section = section
        self.dofs = (2 * section.cells[:, :, None] + np.arange(2)).reshape(len(section.cells), -1)
        self.volumes = section.element.areas(coordinates) * section.thickness  # (elements, points)
        self._operator = section.element.strain_operator(coordinates)
        weighted = self._operator * self.volumes[:, :, None, None]
        self._divergence = weighted.reshape(len(self.dofs), -1, self.dofs.shape[1]).transpose(0, 2, 1).copy()

    def virgin(self) -> Points:
        """The call with a zero increment that Abaqus makes for the first stiffness."""
        material = self.section.material
        start = Points.virgin(self.volumes.size, self._operator.shape[2], len(material.state_names))
        return replace(start, tangent=material.update(start, np.zeros_like(start.stress)).tangent)

    def strain(self, displacement: Array) -> Array:
        strain = np.einsum("eqij,ej->eqi", self._operator, displacement[self.dofs])
        return strain.reshape(self.volumes.size, -1)

    def forces(self, points: Points) -> Array:
        return np.einsum("eji,ei->ej", self._divergence, points.stress.reshape(len(self.dofs), -1))

    def matrices(self, points: Points) -> Array:
        tangent = points.tangent.reshape(*self.volumes.shape, *points.tangent.shape[1:])
        return self._divergence @ (tangent @ self._operator).reshape(len(self.dofs), -1, self.dofs.shape[1])

    def mean(self, values: Array) -> Array:
        """Element averages of values at the integration points."""
        weights = self.volumes / self.volumes.sum(axis=1, keepdims=True)
        return np.einsum("eq,eqi->ei", weights, values.reshape(*weights.shape, values.shape[1]))


class Assembly:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.size = problem.points.size
        self.elements = [Elements(section, problem.points) for section in problem.sections]
        points = tuple(elements.virgin() for elements in self.elements)
        shear_modulus = max(virgin.tangent[0, -1, -1] for virgin in points)
        self.contacts = [Contact(pair, problem.points, shear_modulus) for pair in problem.contacts]
        self.dofs = [elements.dofs for elements in self.elements] + [c.dofs for c in self.contacts]
        zero = np.zeros(self.size)
        self.virgin = State(zero, points, tuple(c.untouched() for c in self.contacts), zero, zero, 0.0)

    def evaluate(self, displacement: Array, start: State, previous: State) -> State:
        """The state at the end of the increment that began at `start`; `previous` is the last iterate."""
        increment = displacement - start.displacement
        points = tuple(
            elements.section.material.update(old, elements.strain(increment))
            for elements, old in zip(self.elements, start.points, strict=True)
        )
        forces = [elements.forces(new) for elements, new in zip(self.elements, points, strict=True)]
        typical = sum(np.abs(force).sum() for force in forces) / sum(force.size for force in forces)
        touches = tuple(
            contact.touch(displacement, old, last)
            for contact, old, last in zip(self.contacts, start.touches, previous.touches, strict=True)
        )
        contact_force = np.zeros_like(self.problem.points)
        for contact, touch in zip(self.contacts, touches, strict=True):
            contact_force[contact.nodes] += touch.force
            contact_force[contact.pair.reference_node] -= touch.force.sum(axis=0)
        element_force = self._scatter(self.dofs[: len(forces)], forces)
        return State(displacement, points, touches, element_force, contact_force.ravel(), typical)

    def round_off(self, state: State) -> float:
        """The force that even a rigid motion leaves out of balance."""
        pairs = zip(self.problem.sections, self.virgin.points, strict=True)
        stiffness = max(section.thickness * virgin.tangent[0].max() for section, virgin in pairs)
        return 1e-13 * stiffness * np.abs(state.displacement).max() + sum(c.round_off for c in self.contacts)

    def matrices(self, state: State) -> list[Array]:
        """The tangent, in the order of `dofs`."""
        matrices = [e.matrices(points) for e, points in zip(self.elements, state.points, strict=True)]
        return matrices + [touch.stiffness for touch in state.touches]

    def product(self, dofs: list[Array], matrices: list[Array], vector: Array) -> Array:
        pairs = zip(dofs, matrices, strict=True)
        return self._scatter(dofs, [np.einsum("eij,ej->ei", matrix, vector[own]) for own, matrix in pairs])

    def _scatter(self, dofs: list[Array], values: list[Array]) -> Array:
        total = np.zeros(self.size)
        for own, value in zip(dofs, values, strict=True):
            total += np.bincount(own.ravel(), value.ravel(), minlength=self.size)
        return total
