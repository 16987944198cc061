"""The exported UMAT, compiled and callable from Python."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hymnna_umat.bundled import FORTRAN
from hymnna_umat.components import Array
from hymnna_umat.errors import HymnnaError
from hymnna_umat.export.options import Bounds, Material, Solver, Tangent
from hymnna_umat.export.source import umat_source
from hymnna_umat.kernel.build import build
from hymnna_umat.model.model import Model
from hymnna_umat.model.state import state_variables


@dataclass(frozen=True, eq=False)
class Response:
    """What UMAT returns, one row a point."""

    stress: Array
    state: Array
    tangent: Array  # (points, ntens, ntens)
    energy: Array  # (points, 2): SSE and SPD
    time_ratio: Array  # PNEWDT: below one where the increment was refused
    warnings: int  # how many went to the message file


class Umat:
    """One material of a compiled UMAT source. Made by `compile_umat`."""

    def __init__(self, material: Material, source: str) -> None:
        self._material = material
        self._call_points = build(
            source, (FORTRAN / "host" / "host.f90").read_text(), "call_points"
        ).call_points

    @property
    def model(self) -> Model:
        return self._material.model

    @property
    def state_names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in state_variables(self.model))

    @property
    def ntens(self) -> int:
        """Components are 11, 22, 12 in plane stress, and 11, 22, 33, 12 in plane strain."""
        return 3 if self.model.plane == "stress" else 4

    @property
    def in_plane(self) -> list[int]:
        """Where 11, 22 and 12 are among the components."""
        return [0, 1, self.ntens - 1]

    def from_plane(self, values: Array) -> Array:
        """Rows of (11, 22, 12) with a zero for 33 where the UMAT has that component."""
        return values if self.ntens == 3 else np.insert(values, 2, 0.0, axis=-1)

    def update(
        self,
        stress: ArrayLike,
        state: ArrayLike,
        strain_increment: ArrayLike,
        *,
        props: Sequence[float] | None = None,
        energy: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
        perturbation: bool = False,
    ) -> Response:
        """Call UMAT once for each row. The arguments are left as they are; `rotation` is DROT."""
        stress, state, increment = (
            np.array(a, float, order="C", ndmin=2) for a in (stress, state, strain_increment)
        )
        energy = np.zeros((len(stress), 2)) if energy is None else np.array(energy, float, order="C", ndmin=2)
        if not (stress.shape == increment.shape and stress.ndim == state.ndim == 2 and stress.shape[1] <= 6):
            raise HymnnaError(f"stress and strain increment need the shape (points, {self.ntens})")
        if len(state) != len(stress) or energy.shape != (len(stress), 2):
            raise HymnnaError("state and energy need one row for each point")
        tangent, time_ratio, error, warnings = self._call_points(
            self._material.name,
            3 if stress.shape[1] > 3 else 2,
            np.array(self.model.props if props is None else props, float),
            np.eye(3) if rotation is None else rotation,
            perturbation,
            increment.T,
            stress.T,
            state.T,
            energy.T,
        )
        if message := error.decode().strip():
            raise HymnnaError(message)
        return Response(stress, state, tangent.transpose(2, 0, 1), energy, time_ratio, warnings)


def compile_umat(
    model: Model, *, solver: Solver | None = None, tangent: Tangent | None = None, bounds: Bounds = "warn"
) -> Umat:
    """Build the very file that `export` writes. The build takes seconds, and is cached."""
    material = Material(model, solver=solver, tangent=tangent, bounds=bounds)
    return Umat(material, umat_source([material]))
