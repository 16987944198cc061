"""The paper's structures, homogenised and with every strut meshed: errors, speed-up and pictures.

    python -m benchmarks.structures results/structures

Both sides use one coarse cell mesh, so the models are trained on that mesh first. All runs on one core.
Models and direct simulations already in the folder are used again; an empty folder gives a single run.
"""

import argparse
import hashlib
import pickle
import resource
from dataclasses import dataclass, replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.structures.applications import FIRST_YIELD
from benchmarks.structures.comparison import Run, errors, plastic_share, run
from benchmarks.structures.pictures import draw
from benchmarks.structures.resolved import resolve
from hymnna_umat.cell.case import Case, read_case
from hymnna_umat.cell.geometry import BuiltInCell
from hymnna_umat.cell.simulation import mesh_of, probe_yield_surface, simulate
from hymnna_umat.fem.bulk_law import BulkLaw, Material
from hymnna_umat.files import write_atomically
from hymnna_umat.kernel.umat import compile_umat
from hymnna_umat.learn.training import train
from hymnna_umat.model.model import Model
from hymnna_umat.model.storage import load_model, save_model
from hymnna_umat.structure.deck.reader import read_deck
from hymnna_umat.structure.materials import Elastic
from hymnna_umat.structure.problem import Problem, Timing

DECKS = Path(__file__).parents[2] / "abaqus_inputs"
FORMS = ("scaled", "paper")
RESTARTS = {"scaled": 2, "paper": 1}
ACCURACY = "Structure|Model|Displacement|Curve|Friction|Stress|With edges|Plastic strain|Plastic share"
SPEED = "Structure|Model|Elements|Iterations|Seconds|Speed-up"


@dataclass(frozen=True)
class Structure:
    title: str
    deck: str
    load_factor: float = 1.0

    def problem(self, model: Model) -> Problem:
        problem = read_deck(DECKS / self.deck, lambda name: compile_umat(model)).problem
        (step,) = problem.steps
        loads = tuple(replace(load, value=load.value * self.load_factor) for load in step.loads)
        return replace(problem, steps=(replace(step, loads=loads),))


def trained_models(case: Case, folder: Path) -> dict[str, Model]:
    files = {form: folder / f"{form}.json" for form in FORMS}
    if not all(file.exists() for file in files.values()):
        print("simulating the cell and training", flush=True)
        # The paper's range of strain covers these structures, and suits both forms.
        table = simulate(case.for_form("paper"), workers=1, checkpoint=folder / "paths")
        for form, file in files.items():
            save_model(train(table, form=form, restarts=RESTARTS[form]), file)
    return {form: load_model(file) for form, file in files.items()}


def direct_simulation(
    structure: Structure, problem: Problem, case: Case, solid: Material, folder: Path
) -> Run:
    given = ((DECKS / structure.deck).read_text(), f"{structure.load_factor:.6g}", solid)
    file = folder / f"direct-{hashlib.sha256(repr(given).encode()).hexdigest()[:16]}.pickle"
    if not file.exists():
        direct = run(
            resolve(problem, mesh_of(case), BulkLaw(solid)),
            lambda step: print(f"{structure.title}: {step.time:.0%}, {step.solves} iterations", flush=True),
        )
        write_atomically(file, pickle.dumps(direct))
    return pickle.loads(file.read_bytes())


def elastic_case(problem: Problem, model: Model) -> Problem:
    """The same structure with the cell's elastic stiffness, loaded in one increment."""
    (section,), (step,) = problem.sections, problem.steps
    sections = (replace(section, material=Elastic(model.stiffness)),)
    return replace(problem, sections=sections, steps=(replace(step, timing=Timing()),))


def accuracy_row(title: str, form: str, problem: Problem, ours: Run, direct: Run, model: Model) -> list[str]:
    found = errors(problem, ours, direct, model.stiffness)
    shares = [
        f"{share:.1%}" for share in (found.displacement, found.curve, found.stress, found.stress_with_edges)
    ]
    rough = any(pair.friction for pair in problem.contacts)
    friction = f"{abs(ours.friction / direct.friction - 1):.1%}" if rough else ""
    plastic = "" if form == "elastic" else f"{found.plastic_strain:.0%}"
    share = f"{plastic_share(direct, model.stiffness):.1%}"
    return [title, form, *shares[:2], friction, *shares[2:], plastic, share]


def markdown(header: str, rows: list[list[str]]) -> str:
    lines = [header.split("|"), ["---"] * len(rows[0]), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def compare(element_size: float, output: Path) -> None:
    case = read_case("kelvin")
    case = replace(case, cell=BuiltInCell(case.cell.shape, element_size, element_size))
    (solid,), folder = case.materials, output / f"element-size-{element_size}"
    models = trained_models(case, folder)
    first_yield = probe_yield_surface(case, [[0, 1, 0]]).stress[0, 1] / solid.yield_stress
    structures = [
        Structure("plate", "plate_with_hole.inp"),
        # A coarse cell yields later. This plate is at 0.88 of that cell's own first yield.
        Structure("plate, higher load", "plate_with_hole.inp", first_yield / FIRST_YIELD),
        Structure("filter", "foam_filter.inp"),
        Structure("indenter 10", "indentation.inp"),
        Structure("indenter 20", "indentation_r20.inp"),
    ]
    accuracy, speed, runs = [], [], {}
    for structure in structures:
        title, model = structure.title, models["scaled"]
        problem = structure.problem(model)
        direct = direct_simulation(structure, problem, case, solid, folder)
        runs[title] = {"direct": direct} | {form: run(structure.problem(models[form])) for form in FORMS}
        accuracy += [accuracy_row(title, form, problem, runs[title][form], direct, model) for form in FORMS]
        if structure.load_factor == 1:
            elastic, unyielding = (
                elastic_case(problem, model),
                Material(solid.youngs_modulus, solid.poissons_ratio),
            )
            reference = direct_simulation(structure, elastic, case, unyielding, folder)
            accuracy.append(accuracy_row(title, "elastic", elastic, run(elastic), reference, model))
        for name, one in runs[title].items():
            ratio = "" if one is direct else f"{direct.seconds / one.seconds:.0f}"
            speed.append([title, name, f"{one.elements:,}", str(one.iterations), f"{one.seconds:.2f}", ratio])

    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    report = "\n".join(
        [
            f"Cell: {len(mesh_of(case).elements)} triangles, first yield at {first_yield:.4f} of the bulk's.",
            f"Peak memory: {memory:.1f} GiB.\n",
            markdown(ACCURACY, accuracy),
            markdown(SPEED, speed),
        ]
    )
    write_atomically(output / "tables.md", report)
    print(report)
    draw(runs, models["scaled"].stiffness, solid.yield_stress, output)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "output", type=Path, help="folder for the tables, the pictures and what can be reused"
    )
    parser.add_argument("--element-size", type=float, default=0.1, help="of the cell mesh (default: 0.1)")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        compare(arguments.element_size, arguments.output)
