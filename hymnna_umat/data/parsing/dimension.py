"""Whether a table is two- or three-dimensional."""

import numpy as np

from hymnna_umat.data import layout
from hymnna_umat.data.parsing.records import Records

_NEGLIGIBLE = 0.02  # of the largest in-plane value; less is noise


def matters(records: Records, quantity: str, share: float = _NEGLIGIBLE) -> bool:
    """Whether a component out of the plane is more than noise."""
    in_plane = layout.IN_PLANE.strains if quantity[0] == "E" else layout.IN_PLANE.stresses
    values, others = (abs(np.nan_to_num(records.block(names))).max() for names in ((quantity,), in_plane))
    return bool(values > share * others)


def dropped(records: Records, kept: tuple[str, ...] = ()) -> list[str]:
    """A note on the components out of the plane that are more than round-off."""
    own = (*layout.IN_PLANE.strains, *layout.IN_PLANE.stresses, *kept)
    lost = [name for name in layout.STRAINS_AND_STRESSES if name not in own and matters(records, name, 1e-6)]
    return [f"has values in {', '.join(lost)}, which a plane model leaves out"] * bool(lost)


def is_solid_table(records: Records) -> bool:
    """Programs print six components for plane elements too, so the values decide."""
    if "table_format" in records.values:
        return "E13" in records.values
    sheared = any(matters(records, f"E{c}") for c in ("13", "23"))
    complete = all(name in records.values for name in layout.STRAINS_AND_STRESSES)
    return sheared or (complete and matters(records, "E33") and matters(records, "S33"))


def is_solid_loading(records: Records) -> bool:
    """It prescribes something for every component, and is not merely a plane one with columns to spare."""
    named = all(f"E{c}" in records.values or f"S{c}" in records.values for c in ("33", "13", "23"))
    plane_table = all(name in records.values for name in layout.IN_PLANE.strains + layout.IN_PLANE.stresses)
    return named and (not plane_table or is_solid_table(records))
