"""A trained material model."""

from dataclasses import dataclass, field, replace

import numpy as np

from hymnna_umat.components import Array, mandel_stiffness
from hymnna_umat.data.table import Bulk, Plane
from hymnna_umat.model.forms import Form
from hymnna_umat.model.network import Network


@dataclass(frozen=True, eq=False)
class Damage:
    """The growth of the crack tensor; see fortran/damage.f90."""

    network: Network
    crack_compliance: float


@dataclass(frozen=True)
class PathError:
    """The largest stress error along a path over that path's largest stress."""

    name: str
    error: float
    held_out: bool


@dataclass(frozen=True)
class Provenance:
    """How a model was made."""

    program: str = ""
    data: str = ""
    data_sha256: str = ""
    seed: int = 0
    refined: bool = False
    findings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Model:
    """Made by `train` or `load_model`."""

    form: Form
    plane: Plane
    stiffness: Array  # (3, 3), Voigt, of the virgin material
    out_of_plane: Array  # (3,): in plane strain, S33 follows these multiples of S11, S22 and S12
    bulk: Bulk | None
    yield_network: Network
    flow_network: Network
    damage: Damage | None = None
    safe_radius: float = 0.0  # no yield surface comes closer to the origin, in units of form.extent
    # Rows of E11, E22, E12 and S11 under uniaxial stress, so that `export` can quote them without a compiler.
    uniaxial: Array = field(default_factory=lambda: np.zeros((0, 4)))
    errors: tuple[PathError, ...] = ()
    provenance: Provenance = Provenance()

    @property
    def props(self) -> tuple[float, float]:
        """The PROPS that reproduce the training data."""
        return (self.bulk.youngs_modulus, self.bulk.yield_stress) if self.bulk else (1.0, 1.0)

    @property
    def yield_strain(self) -> float:
        """The bulk's, or without one the elastic strain at the limit load on the stiffest axis."""
        if self.bulk:
            return self.bulk.yield_strain
        return float(np.min(self.form.extent / np.diag(mandel_stiffness(self.stiffness))))

    def stiffness_with(self, cracks: Array) -> Array:
        """The Mandel stiffness under crack tensors (..., 3, 3)."""
        return np.linalg.inv(
            np.linalg.inv(mandel_stiffness(self.stiffness)) + self.compliance_by_cracks * cracks
        )

    @property
    def compliance_by_cracks(self) -> Array:
        """Entry by entry, the Mandel compliance that a unit of the crack tensor adds."""
        scale = self.damage.crack_compliance if self.damage else 0.0
        return scale / np.outer(self.form.extent, self.form.extent)

    @property
    def networks(self) -> tuple[Network, ...]:
        return (self.yield_network, self.flow_network, *([self.damage.network] if self.damage else []))

    @property
    def weights(self) -> Array:
        return np.concatenate([network.weights for network in self.networks])

    def with_weights(self, weights: Array) -> "Model":
        parts = np.split(weights, np.cumsum([network.weights.size for network in self.networks])[:-1])
        new = [network.with_weights(part) for network, part in zip(self.networks, parts, strict=True)]
        damage = replace(self.damage, network=new[2]) if self.damage else None
        return replace(self, yield_network=new[0], flow_network=new[1], damage=damage)
