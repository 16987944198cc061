"""The names of the state variables, in the order of fortran/state_variables.f90."""

from hymnna_umat.model.model import Model

_PLASTIC = (
    ("KAPPA", "equivalent_plastic_strain"),
    ("EP11", "plastic_strain_11"),
    ("EP22", "plastic_strain_22"),
    ("EP12", "plastic_engineering_shear_strain"),
    ("OUTSIDE", "largest_distance_outside_the_training_domain"),
    ("REVERSAL", "one_after_load_reversal"),
    ("ANGLE", "rotation_of_the_cell_axes_in_radians"),
)
_DAMAGE = (
    ("DAMAGE", "lost_share_of_the_stiffness_determinant"),
    *((f"C{index}", f"current_stiffness_{index}") for index in ("11", "22", "66", "12", "16", "26")),
    *((f"X{index}", f"crack_tensor_{index.lower()}") for index in ("PP", "DD", "SS", "PD", "PS", "DS")),
)


def state_variables(model: Model) -> tuple[tuple[str, str], ...]:
    """The name and description of each entry of STATEV."""
    return _PLASTIC + _DAMAGE if model.damage else _PLASTIC
