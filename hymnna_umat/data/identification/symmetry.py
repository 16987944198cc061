"""Settling the symmetry: as given, as the table states it, or the highest that the curves support."""

from collections.abc import Sequence

from hymnna_umat.data.identification.elasticity import Elasticity
from hymnna_umat.data.identification.mirrors import AXIS_SWAP, SHEAR_MIRROR, SIGN_CHANGE, judge_mirror
from hymnna_umat.data.identification.phrases import sense
from hymnna_umat.data.table import Group, LoadPath, Symmetry, Table


def decide_symmetry(
    table: Table,
    paths: Sequence[LoadPath],
    elasticity: Elasticity,
    group: Group | None,
    tension_compression: bool | None,
    findings: list[str],
) -> Symmetry:
    if group is not None:
        origin = "given"
    elif table.symmetry is not None:
        group, origin = table.symmetry.group, "from the table"
    else:
        group, origin = _find_group(paths, elasticity)
    findings.append(f"Symmetry: {group} ({origin}).")

    if group == "none":
        tension_compression, origin = False, "as always without symmetry"
    elif tension_compression is not None:
        origin = "given"
    elif table.symmetry is not None:
        tension_compression, origin = table.symmetry.tension_compression, "from the table"
    else:
        verdict = judge_mirror(SIGN_CHANGE, Symmetry(group, False), paths, elasticity)
        tension_compression, origin = verdict.holds, verdict.reason or "found"
        if not verdict.tested:
            origin = "ASSUMED: the data hold only one of the two, so they cannot show a difference"
    symmetry = Symmetry(group, tension_compression)
    findings.append(f"Tension and compression: {sense(symmetry)} ({origin}).")
    return symmetry


def _find_group(paths: Sequence[LoadPath], elasticity: Elasticity) -> tuple[Group, str]:
    shear = judge_mirror(SHEAR_MIRROR, Symmetry("none", False), paths, elasticity)
    if not shear.holds:
        return "none", f"{shear.reason} between positive and negative shear"
    swap = judge_mirror(AXIS_SWAP, Symmetry("orthotropic", False), paths, elasticity)
    origin = (
        "found" if shear.tested and swap.tested else "ASSUMED from the stiffness: the paths lie on one side"
    )
    if not swap.holds:
        return "orthotropic", f"{origin}; {swap.reason} between directions 1 and 2"
    return "square", origin
