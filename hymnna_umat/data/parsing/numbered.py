"""Components numbered 1 to 6. Programs disagree on which shear is which, so the reader asks."""

import re

from hymnna_umat.data.parsing.header import Header
from hymnna_umat.data.parsing.sheet import Sheet

_NUMBERED = re.compile(r"(?:(e|eps|epsilon|ε|strain|gamma|γ)|s|sig|sigma|σ|stress|tau|τ)[ _]?([1-6])\b", re.I)
_ORDERS = {"Voigt's order": ("23", "13", "12"), "Abaqus's order": ("12", "13", "23")}


def refuse_numbered_shears(sheet: Sheet, header: Header) -> None:
    found = [
        (column, match)
        for column, cell in enumerate(header.cells, 1)
        if (match := _NUMBERED.match(cell.strip()))
    ]
    if not any(int(match[2]) > 3 for _, match in found):
        return
    choices = []
    for order, shears in _ORDERS.items():
        components = ("11", "22", "33", *shears)
        entries = [
            f"{'E' if match[1] else 'S'}{components[int(match[2]) - 1]}={column}" for column, match in found
        ]
        choices.append(f"for {order} ({', '.join(shears)}) give --columns {','.join(entries)}")
    raise sheet.error(
        f"the numbers 4, 5 and 6 do not say which shear is which: {'; '.join(choices)}", header.line
    )
