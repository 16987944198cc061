import json

import numpy as np
import pytest

from hymnna_umat import HymnnaError, load_model, save_model
from hymnna_umat.bundled import TRAINING
from tests.overlays import random_overlay

TEXT = (TRAINING / "kelvin.json").read_text()


def test_a_model_survives_a_round_trip_byte_for_byte(bundled, tmp_path):
    saved = save_model(load_model(bundled), tmp_path / "model.json")
    assert saved.read_bytes() == (TRAINING / f"{bundled}.json").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_editors_save_it(encoding, tmp_path):
    (tmp_path / "model.json").write_text(TEXT, encoding=encoding, newline="\r\n")
    assert (load_model(tmp_path / "model.json").weights == load_model("kelvin").weights).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:3000], r"line \d+, column \d+: is not a whole"),
        ("", "line 1"),
        ("[1]", "not a model"),
        ("[" * 10**5, "nests"),
    ],
    ids=["truncated", "empty", "other", "nested"],
)
def test_what_is_not_a_model(text, message, tmp_path):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(HymnnaError, match=f"model.json.*{message}"):
        load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("version", 3, "upgrade"),
        ("form", "other", "one of paper, scaled"),
        ("plane", "stress\n*STEP", "one of"),
        ("extent", [1, 2], "3 numbers"),
        ("extent", [1, "2", 3], "3 numbers"),
        ("extent", [1, 0, 3], "positive"),
        ("safe_radius", float("nan"), "finite"),
        ("stiffness", [[1, 2, 0], [2, 1, 0], [0, 0, 1]], "positive definite"),
        ("yield_network.hidden", [[0] * 5] * 513, "limit is 1 to 512"),
        ("flow_network.output", [[0], [0, 1]], "3 by"),
        ("symmetry.group", ..., "missing"),
    ],
)
def test_a_bad_entry_is_refused_with_its_place(key, value, cause, tmp_path):
    document = parent = json.loads(TEXT)
    *outer, last = key.split(".")
    for name in outer:
        parent = parent[name]
    if value is ...:
        del parent[last]
    else:
        parent[last] = value
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(HymnnaError, match=f"model.json, key {key}: .*{cause}"):
        load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("radius", lambda radius: [-1.0] * len(radius), "positive"),
        ("strain_gain", lambda gain: (1.01 * np.array(gain)).tolist(), "must give the stiffness"),
        ("mode_gain", lambda gain: [], "the limits are"),
        ("mode_gain", lambda gain: 1.0, "a list"),
        ("centre", lambda centre: (100 * np.array(centre)).tolist(), "shorter than the radius"),
        ("slope", lambda slope: [1.0] * len(slope), "below 1"),
        ("spring", lambda spring: 0, "from 1e-6"),
    ],
)
def test_bad_units_are_refused(key, change, cause, tmp_path):
    file = save_model(random_overlay(modes=4, hardens=True, shifted=True), tmp_path / "model.json")
    document = json.loads(file.read_text())
    document["units"][key] = change(document["units"][key])
    file.write_text(json.dumps(document))
    with pytest.raises(HymnnaError, match=f"model.json, key units.*{cause}"):
        load_model(file)


def test_an_overlay_without_modes_survives_a_round_trip(tmp_path):
    first = save_model(random_overlay(modes=0, hardens=False, shifted=False), tmp_path / "first.json")
    assert save_model(load_model(first), tmp_path / "second.json").read_bytes() == first.read_bytes()


def test_an_unknown_name_lists_the_bundled_ones():
    with pytest.raises(HymnnaError, match="kelvin-paper"):
        load_model("kelvn")
