"""The Abaqus keywords that go with a UMAT."""

import numpy as np

from hymnna_umat.export.options import Material
from hymnna_umat.export.rendering import real, render
from hymnna_umat.model.model import Model

__all__ = ["material_card", "one_element_deck", "one_element_expected", "real"]


def material_card(model: Model, name: str) -> str:
    """*MATERIAL with its constants and named state variables."""
    return render("material.inp.j2", material=Material(model, name), state=model.state)


def one_element_deck(material: Material) -> str:
    rows = material.model.uniaxial
    card = material_card(material.model, material.name)
    final_strain = float(f"{rows[-1, 0]:.12g}")
    return render("one_element.inp.j2", material=material, card=card, strain=final_strain, step=1 / len(rows))


def one_element_expected(model: Model) -> str:
    """A table of what the deck should give. The element is a unit square, so RF1 equals S11."""
    lines = ["path,E11,E22,E12,S11,S22,S12,S33,time"]
    for number, row in enumerate(model.uniaxial, 1):
        values = np.array([*row, 0, 0, model.out_of_plane[0] * row[3], number / len(model.uniaxial)])
        values[2] *= abs(row[2]) > 1e-9 * abs(row[0])
        lines.append(",".join(["one_element", *(f"{value + 0.0:.7g}" for value in values)]))
    return "\n".join(lines) + "\n"
