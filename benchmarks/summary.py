"""The README's table of the bundled models, and their verdicts: python -m benchmarks.summary"""

from benchmarks.markdown import percent, table
from hymnna_umat import load_model
from hymnna_umat.model.model import Model

SERVES = {
    "kelvin3d-crush": "Crushing",
    "kelvin3d-crush-wide": "The same, also under a round punch",
    "kelvin3d-crush-graded": "The same, at densities from 0.12 to 0.35",
    "kelvin3d": "Solids at small strain, on any load path",
    "kelvin3d-graded": "The same, at densities from 0.1 to 0.4",
    "kelvin-cyclic": "Plane stress, on any load path",
    "kelvin": "Plane stress, proportional load",
    "kelvin-paper": "The same, in the paper's form",
    "kelvin-damage": "The same, through rupture",
}


def fit(model: Model) -> str:
    return f"{percent(model.verdict.median_error)} / {percent(model.verdict.worst_error)}"


def doubts(model: Model) -> str:
    """What stands against a Yes."""
    found = [
        f"the check of {own.facts['name']}" if own.kind.startswith("check") else own.kind
        for own in model.verdict.grounds
        if own.grade != "yes"
    ]
    words = {
        "fit": "its error",
        "buckles first": "buckling",
        "doubt": "softening" if model.data_soften else "its data",
    }
    return ", ".join(words.get(own, own) for own in found).capitalize()


def main() -> None:
    models = {name: load_model(name) for name in SERVES}
    rows = (
        [f"`{name}`", SERVES[name], percent(own.verdict.median_error), own.verdict.headline]
        for name, own in models.items()
    )
    print(table("Model|Serves|Error|Verdict", rows))
    rows = (
        [
            f"`{name}`",
            fit(own),
            percent(own.origin.mesh_error),
            own.verdict.headline,
            doubts(own),
        ]
        for name, own in models.items()
        if not (own.is_finite or own.grading)
    )
    print(table("Model|Fit|Mesh error|Verdict|Because of", rows))


if __name__ == "__main__":
    main()
