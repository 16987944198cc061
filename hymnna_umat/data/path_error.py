"""The one measure of accuracy."""

from hymnna_umat.components import Array, stress_norm


def path_error(stress: Array, reference: Array) -> float:
    """The largest stress error along a path over the path's largest stress, in the Frobenius norm."""
    return float(stress_norm(stress - reference).max() / max(stress_norm(reference).max(), 1e-300))
