"""The columns of our own tables, shared by the writer and the reader."""

FORMAT_VERSION = 1

STRAINS = ("E11", "E22", "E12")
STRESSES = ("S11", "S22", "S12")
STRAINS_AND_STRESSES = (*STRAINS, *STRESSES)
STIFFNESS = ("C11", "C12", "C16", "C22", "C26", "C66")  # the upper triangle, row by row
SYMMETRIC_ENTRIES = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]  # where those six stand in the matrix
VIRGIN_STIFFNESS = tuple(f"virgin_{name}" for name in STIFFNESS)
BULK = ("bulk_youngs_modulus", "bulk_yield_stress", "bulk_poissons_ratio")

NUMBERS = (*STRAINS, *STRESSES, "S33", "dissipation", *STIFFNESS, *VIRGIN_STIFFNESS, *BULK, "table_format")
WORDS = ("path", "plane", "symmetry", "tension_compression")

# A spreadsheet runs a cell that starts with one of these; an apostrophe before it keeps it text.
_ESCAPED_STARTS = ("=", "+", "-", "@", "'")


def escape(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_ESCAPED_STARTS) else text


def unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and escape(cell[1:]) == cell else cell
