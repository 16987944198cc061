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
    """A table of what the deck should give. The element has sides of one, so RF1 equals S11."""
    space, rows = model.space, model.uniaxial
    strain = rows[:, :-1] * (np.abs(rows[:, :-1]) > 1e-9 * np.abs(rows[:, :1]))
    columns = {f"E{c}": values for c, values in zip(space.components, strain.T, strict=True)}
    columns |= {f"S{c}": rows[:, -1] * (c == "11") for c in space.components}
    columns.setdefault("S33", model.out_of_plane[0] * rows[:, -1])
    columns["time"] = np.arange(1, len(rows) + 1) / len(rows)
    lines = [
        ",".join(["one_element", *(f"{value + 0.0:.7g}" for value in row)])
        for row in zip(*columns.values(), strict=True)
    ]
    return "\n".join([",".join(["path", *columns]), *lines]) + "\n"
