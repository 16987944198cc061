"""The components of stress and strain at an integration point, in Abaqus's order, with engineering shear."""

from typing import Literal

Idealisation = Literal["stress", "strain", "solid"]  # plane stress, plane strain, or three dimensions

COMPONENTS: dict[Idealisation, tuple[str, ...]] = {
    "stress": ("11", "22", "12"),
    "strain": ("11", "22", "33", "12"),
    "solid": ("11", "22", "33", "12", "13", "23"),
}
