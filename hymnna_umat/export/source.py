"""The UMAT source: the hand-written modules, one module of data for each model, and the entry point."""

from collections.abc import Sequence

from hymnna_umat.bundled import FORTRAN
from hymnna_umat.errors import HymnnaError
from hymnna_umat.export.fixed_form import to_fixed_form
from hymnna_umat.export.layout import lay_out
from hymnna_umat.export.options import Material, refuse_repeats
from hymnna_umat.export.rendering import render
from hymnna_umat.model.state import state_variables

# Each module comes after those it uses.
STRESS_UPDATE = (
    "algebra",
    "network",
    "material",
    "invariants",
    "scaled_form",
    "paper_form",
    "crack_surface",
    "backward_euler",
    "root_finding",
    "return_mapping",
    "plastic_step",
    "damage",
    "damage_step",
    "stress_update",
)
ABAQUS_INTERFACE = ("monitoring", "components", "state_variables", "messages", "abaqus_material")
WEIGHTS_A_STATEMENT = 32  # 16 continuation lines; the oldest standard allows 19


def joined_modules(names: Sequence[str]) -> str:
    return "\n".join((FORTRAN / f"{name}.f90").read_text() for name in names)


def umat_source(materials: Sequence[Material]) -> str:
    """One fixed-form file. A single material answers to any name; several are chosen by name."""
    if not materials:
        raise HymnnaError("there is no model to export")
    refuse_repeats([material.name for material in materials])
    parts = [
        render("header.f90.j2", materials=materials, state_variables=state_variables),
        joined_modules(STRESS_UPDATE + ABAQUS_INTERFACE),
        *(
            render(
                "model.f90.j2",
                number=n,
                material=material,
                layout=lay_out(material.model),
                chunk=WEIGHTS_A_STATEMENT,
            )
            for n, material in enumerate(materials, 1)
        ),
        render("umat.f90.j2", materials=materials),
    ]
    return to_fixed_form("\n".join(parts))
