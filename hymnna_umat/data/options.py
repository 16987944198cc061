"""What a table cannot say for itself."""

from dataclasses import dataclass
from typing import Literal, get_args

from hymnna_umat.errors import HymnnaError

Shear = Literal["engineering", "tensor"]
Measure = Literal["small", "logarithmic", "nominal"]


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a keyword of the readers, and a flag of the commands that read tables."""

    shear: Shear | None = None  # --shear: whether a column such as eps_xy holds γ12 or ε12 = γ12/2
    columns: str | None = None  # --columns "E11=2,S11=5,path=Specimen": by number from 1, or by heading
    measure: Measure | None = None  # --measure: which strain the columns hold, with its stress

    def __post_init__(self) -> None:
        if self.shear not in (None, "engineering", "tensor"):
            raise HymnnaError(f"--shear is engineering or tensor, not {self.shear!r}")
        if self.measure not in (None, *get_args(Measure)):
            raise HymnnaError(f"--measure is small, logarithmic or nominal, not {self.measure!r}")
