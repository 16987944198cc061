"""The choices made when a model is exported."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from hymnna_umat.errors import HymnnaError
from hymnna_umat.model.model import Model

Solver = Literal["regula-falsi", "newton"]
Tangent = Literal["finite-difference", "analytic"]
Bounds = Literal["none", "warn", "strict"]


@dataclass(frozen=True)
class Material:
    """A model under the name that *MATERIAL gives it. Solver and tangent default to those of its form."""

    model: Model
    name: str = "FOAM"
    solver: Solver | None = None
    tangent: Tangent | None = None
    bounds: Bounds = "warn"

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,79}", self.name) or self.name.upper().startswith(
            "ABQ_"
        ):
            raise HymnnaError(
                f"material name {self.name!r}: use up to 80 letters, digits, '_' and '-', "
                "starting with a letter and not with ABQ_"
            )
        paper = self.model.form.name == "paper"
        object.__setattr__(self, "name", self.name.upper())
        object.__setattr__(self, "solver", self.solver or ("regula-falsi" if paper else "newton"))
        object.__setattr__(self, "tangent", self.tangent or ("finite-difference" if paper else "analytic"))
        for option, choices in (("solver", Solver), ("tangent", Tangent), ("bounds", Bounds)):
            if getattr(self, option) not in get_args(choices):
                raise HymnnaError(
                    f"{option} {getattr(self, option)!r}: choose {' or '.join(get_args(choices))}"
                )
        if self.model.has_potential and (self.solver, self.tangent) != ("newton", "analytic"):
            raise HymnnaError(
                f"the {self.model.form.name} form has only Newton's method and its exact tangent; "
                "leave out --solver and --tangent"
            )


def refuse_repeats(names: Sequence[str]) -> None:
    """Abaqus ignores letter case."""
    upper = [name.upper() for name in names]
    if repeated := [name for name in upper if upper.count(name) > 1]:
        raise HymnnaError(f"material name {repeated[0]} is used twice; give each model its own with --name")
