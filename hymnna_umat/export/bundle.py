"""Everything that a user takes to Abaqus."""

from collections.abc import Mapping
from pathlib import Path

from hymnna_umat.export.cards import material_card, one_element_deck, one_element_expected
from hymnna_umat.export.options import Bounds, Material, Solver, Tangent
from hymnna_umat.export.source import umat_source
from hymnna_umat.files import PathLike, refuse_overwrite, write_atomically
from hymnna_umat.model.model import Model

FILES = ("umat.f", "umat.for", "material.inp", "one_element.inp", "one_element_expected.csv")


def export_umat(
    models: Model | Mapping[str, Model],
    folder: PathLike,
    *,
    solver: Solver | None = None,
    tangent: Tangent | None = None,
    bounds: Bounds = "warn",
) -> tuple[Path, ...]:
    """Write the UMAT and its cards. Several models, keyed by material name, share one source file."""
    named = {Material.name: models} if isinstance(models, Model) else models
    # Among models of mixed forms, the solver and the tangent are meant for those that have a choice.
    mixed = not all(model.has_potential for model in named.values())
    materials = [
        Material(model, name, bounds=bounds)
        if mixed and model.has_potential
        else Material(model, name, solver, tangent, bounds)
        for name, model in named.items()
    ]
    source = umat_source(materials)
    contents = (
        source,
        source,
        "".join(material_card(material.model, material.name) for material in materials),
        one_element_deck(materials[0]),
        one_element_expected(materials[0].model),
    )
    paths = [Path(folder) / name for name in FILES]
    refuse_overwrite(paths, [])
    return tuple(write_atomically(path, content) for path, content in zip(paths, contents, strict=True))
