"""The crushed parts: their sizes, and their direct simulations. A quarter of each is solved."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.crushing.direct import Direct, Dropping, pressing, quarter, solved
from benchmarks.crushing.specimen import Rig, Specimen, Tool
from hymnna_umat import read_case
from hymnna_umat.cell.crushing import Crusher

CELL = 5.0  # mm
SOLID_DENSITY = 2.7e-9  # t/mm³


def _specimen(crusher: Crusher, cells: tuple[int, int, int]) -> Specimen:
    """On the grid that the model was trained on."""
    grid = crusher.grid
    return Specimen.of(np.tile(grid.shares, cells), CELL / crusher.resolution, grid.power)


@dataclass(frozen=True)
class Block:
    """A cube between rough plates."""

    case: str
    cells: int  # along each side
    compression: float = 0.65
    rate: float = 3e-5  # strain in a step of the direct simulation

    @property
    def quarter(self) -> tuple[int, int, int]:
        return self.cells // 2, self.cells // 2, self.cells

    def direct(self, folder: Path) -> Direct:
        crusher = Crusher(read_case(self.case))
        height = self.cells * crusher.resolution

        def make() -> Rig:
            specimen = _specimen(crusher, self.quarter)
            return Rig(specimen, crusher.case.materials[0], quarter(specimen), self.cells)

        return solved(folder, "block", self, make, pressing(self.compression * height, self.rate * height))


@dataclass(frozen=True)
class Drop:
    """A mass with a round nose falls on a block that stands on a rough floor."""

    case: str = "kelvin3d-crush"
    width: int = 10  # cells
    height: int = 5
    radius: float = 15.0  # mm
    mass: float = 0.01  # t
    speed: float = 7000.0  # mm/s
    friction: float = 0.2
    creep: float = 3e-3  # bricks in a step of the direct simulation

    @property
    def quarter(self) -> tuple[int, int, int]:
        return self.width // 2, self.width // 2, self.height

    @property
    def energy(self) -> float:
        return self.mass * self.speed**2 / 2

    def direct(self, folder: Path) -> Direct:
        """It is static: the mass is 300 times the block's, and the solid does not feel the rate."""
        crusher = Crusher(read_case(self.case))
        brick, solid = CELL / crusher.resolution, crusher.case.materials[0]

        def make() -> Rig:
            specimen, radius = _specimen(crusher, self.quarter), self.radius / brick
            nose = Tool((0, 0, self.height * crusher.resolution + radius), (0, 0, -1), self.friction, radius)
            return Rig(specimen, solid, quarter(specimen, nose), self.width // 2)

        pace = Dropping(self.energy / 4 / (solid.youngs_modulus * brick**3), self.creep)
        return solved(folder, "drop", self, make, pace)
