"""The words for each kind of reason in a verdict: a short line for the card, and the whole of it.

Each function takes the facts of its reason. A reason without words is only recorded.
"""

from collections.abc import Callable, Mapping, Sequence

Words = tuple[str, str]
Pair = Sequence[float]  # a median and a worst error


def _both(pair: Pair) -> str:
    return "{:.1%} off in the median and {:.1%} at worst".format(*pair)


def _limits(limits: Pair | None) -> str:
    return "; the limits are {:.0%} and {:.0%}.".format(*limits) if limits else "."


def _fit(fit: Pair, mesh: float | None, together: Pair | None, limits: Pair | None, refine: bool) -> Words:
    short = text = f"The fit is {_both(fit)}"
    if mesh is not None and together:
        text += f", and the cell's mesh about {mesh:.1%}. " + "Together that is {:.1%} and {:.1%}".format(
            *together
        )
        short += f"; the mesh adds {mesh:.1%}"
    elif mesh is not None:
        text += f", and the cell's mesh changes its dissipated energy or its peak stress by up to {mesh:.1%}"
        short += f"; the mesh changes its energy by {mesh:.0%}"
    return f"{short}.", text + _limits(limits) + " A finer mesh would help most." * refine


def _crush_fit(
    fit: Pair, energy: Pair, cell: Mapping[str, float], together: Pair, limits: Pair | None, raise_key: str
) -> Words:
    text = f"The fit is {_both(fit)}" + ", and in energy {:.1%} and {:.1%}".format(*energy)
    short = f"The fit is {_both(fit)}" + "; with its cell, {:.1%} and {:.1%}".format(*together) * bool(cell)
    if cell:
        known = " and ".join(f"{_CELL[name]} may change {error:.1%}" for name, error in cell.items())
        text += ". {}. Together that is {:.1%} and {:.1%}".format(known.capitalize(), *together)
    advice = f" Raising {raise_key} under [crush] would help most." * bool(raise_key)
    return f"{short}.", text + _limits(limits) + advice


_CELL = {"grid": "the cell's grid", "block": "a larger block of cells"}


def _buckles_first(load: str, stress: float, plateau: float, density: float | None) -> Words:
    where = f" at the density {density:g}" if density else ""
    fact = f"under {load}{where}, at a stress of {stress:.3g}"
    return (
        f"It BUCKLES before its plateau: {fact}. Use [crush] beyond that.",
        f"The cell BUCKLES before its plateau: {fact}, where the model goes on to {plateau:.3g}. "
        "The routine sets OUTSIDE beyond the buckling stresses. "
        "To follow the buckling, run the case with [crush].",
    )


def _buckles_later(load: str, stress: float, plateau: float, density: float | None) -> Words:
    where = f" at the density {density:g}" if density else ""
    return "", (
        f"The cell reaches its plateau before it buckles elastically. The nearest is {load}{where}, "
        f"with a plateau of {plateau:.3g} and a buckling stress of {stress:.3g}."
    )


def _near(reach: float, fit: Pair, better: bool) -> Words:
    text = f"Within {reach:g} yield strains the fit is {_both(fit)}"
    return (f"{text}.", f"{text}; the larger errors lie beyond.") if better else ("", "")


def _bands(bands: Mapping[str, Pair]) -> Words:
    listed = ", ".join(f"{median:.1%} / {worst:.1%} at {name}" for name, (median, worst) in bands.items())
    return "", f"Across the densities, the median / worst fit is {listed}."


def _doubt(text: str) -> Words:
    text = text.removeprefix("WARNING: ").replace("WARNING: ", "")
    text = text[0].upper() + text[1:]
    return text.partition(". ")[0].rstrip(".") + ".", text


def _same(text: str) -> Words:
    return text, text


WORDING: dict[str, Callable[..., Words]] = {
    "buckles first": _buckles_first,
    "buckles later": _buckles_later,
    "buckling unknown": lambda: _same("The stress at which the cell buckles is not known."),
    "check fails": lambda name, detail: (
        f"It fails the check '{name}'.",
        f"It fails the check '{name}': {detail}.",
    ),
    "check warns": lambda name, detail: (
        f"The check '{name}' warns.",
        f"The check '{name}' warns: {detail}.",
    ),
    "checks pass": lambda: ("", "The compiled UMAT fails none of its checks."),
    "fit": _fit,
    "crush fit": _crush_fit,
    "near": _near,
    "bands": _bands,
    "accuracy unknown": lambda: _same("Its accuracy is unknown: it has not been compared with any path."),
    "mesh unknown": lambda: _same("The error of the cell's mesh is not known, and comes on top."),
    "cell unknown": lambda part: _same(f"What {_CELL[part]} may change is not known, and comes on top."),
    "data unknown": lambda: ("", "That is against data whose own error is not known."),
    "few paths": lambda count: _same(f"Only {count} path(s) have tested it."),
    "preview": lambda: _same("It was made with --quick. Leave that out for the model that you will use."),
    "damage": lambda: _same(
        "Damage softens the material, so past the peak the results depend on the element size, "
        "unless the card has the cell size."
    ),
    "doubt": _doubt,
    "one side": lambda: _same(
        "The data show one side of the yield surface. The other is assumed, and sets OUTSIDE."
    ),
}
