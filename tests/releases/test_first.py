"""What worked in the first release (commit b2aa1ae) still does, with the same results.

The files in first/ are frozen. If a test here fails, mend the code.
"""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import hymnna_umat as hy
from tests.releases import observations as now

FIRST = Path(__file__).parent / "first"
INTERFACE = json.loads((FIRST / "interface.json").read_text())

# Shares of the largest value. The return mapping stops at a step of 1e-5, and the cell at a residual of 1e-6.
POINT, TANGENT, CELL, STRUCTURE = 1e-6, 1e-4, 1e-5, 1e-4


def assert_unchanged(group, found, tolerance, **other_tolerances):
    with np.load(FIRST / "results.npz") as results:
        recorded = {key.split("/")[1]: results[key] for key in results if key.startswith(f"{group}/")}
    assert recorded
    for name, expected in recorded.items():
        # State variables and the two energies each have a scale of their own.
        scale = np.abs(expected).max(axis=(0, 1) if name in ("state", "energy") else None)
        allowed = other_tolerances.get(name, tolerance) * scale + 1e-11
        assert found[name].shape == expected.shape, name
        assert (np.abs(found[name] - expected.astype(float)) / allowed).max() <= 1, name


@pytest.mark.parametrize("variant", now.VARIANTS)
@pytest.mark.parametrize("model", now.MODELS)
def test_umat(model, variant):
    found = now.material_points(FIRST / f"{model}.json", **now.VARIANTS[variant])
    assert_unchanged(f"{model} {variant}", found, POINT, tangent=TANGENT)


@pytest.mark.parametrize("model", now.MODELS)
def test_drive_command(model):
    assert_unchanged(f"{model} driven", now.driven(FIRST / f"{model}.json"), POINT)


@pytest.mark.parametrize("model", now.MODELS)
def test_props_and_statev_layout(model):
    assert now.material_card(FIRST / f"{model}.json") == INTERFACE["cards"][model]


def test_table_is_read_with_what_it_carries():
    table = hy.read_table(FIRST / "table.csv")
    assert_unchanged("table", now.columns(table), 1e-14)
    assert table.plane == "stress"


def test_table_trains_without_flags():
    table = hy.read_table(FIRST / "table.csv")
    model = hy.train(table, quick=True, refine=False, neurons=4)
    assert (tuple(model.props), model.plane) == ((70_000, 250), "stress")
    assert model.stiffness == pytest.approx(table.stiffness, abs=1e-9 * table.stiffness.max())


def test_case_gives_the_table(tmp_path):
    now.hymnna("simulate", FIRST / "kelvin.toml", "-o", "table.csv", "--workers", 1, folder=tmp_path)
    table, recorded = (hy.read_table(folder / "table.csv") for folder in (tmp_path, FIRST))
    assert [path.name for path in table.paths] == [path.name for path in recorded.paths]
    assert_unchanged("table", now.columns(table), CELL)


@pytest.mark.parametrize("case", now.CASES)
def test_own_mesh_follows_given_paths(case):
    assert_unchanged(case, now.simulated(FIRST / f"{case}.toml"), CELL)


def test_deck():
    assert_unchanged("punch", now.solved(FIRST / "punch.inp"), STRUCTURE)


def test_python_example():
    """The example asserts its own results."""
    (code,) = re.findall(r"^```python\n(.*?)^```", (FIRST / "example.md").read_text(), re.M | re.S)
    names = {}
    exec(code, names)
    assert names["response"].stress.shape == (1000, 3)


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_flags(command):
    found = now.flags(command)
    for flag, recorded in INTERFACE["flags"][command].items():
        assert set(recorded["choices"]) <= set(found[flag]["choices"]), flag
        chosen_from_the_data = flag == "--form" and found[flag]["default"] is None
        assert found[flag]["default"] == recorded["default"] or chosen_from_the_data, flag


@pytest.mark.parametrize("name", INTERFACE["parameters"])
def test_parameters(name):
    recorded, found = INTERFACE["parameters"][name], now.parameters(name)
    assert name in hy.__all__
    positional = [key for key, parameter in recorded.items() if parameter["kind"] != "KEYWORD_ONLY"]
    assert list(found)[: len(positional)] == positional
    for key, parameter in recorded.items():
        chosen_from_the_data = key == "form" and found[key] == parameter | {"default": "None"}
        assert found[key] == parameter or chosen_from_the_data, key
    assert all(found[key]["default"] != "required" for key in found.keys() - recorded.keys())
