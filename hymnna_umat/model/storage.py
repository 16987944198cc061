"""The model file: versioned JSON."""

import json
import re
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from hymnna_umat.bundled import locate
from hymnna_umat.components import Array
from hymnna_umat.data.table import Bulk, Symmetry
from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike, write_atomically
from hymnna_umat.model.forms import FORMS, Form
from hymnna_umat.model.model import Damage, Model, PathError, Provenance
from hymnna_umat.model.network import MAX_NEURONS, Network
from hymnna_umat.text import read_text

FORMAT = "hymnna-model"
VERSION = 1
MAX_BYTES = 64 << 20


def save_model(model: Model, path: PathLike) -> Path:
    """Write the model as JSON. Every number reads back exactly."""
    form = model.form
    document = {
        "format": FORMAT,
        "version": VERSION,
        "form": form.name,
        "plane": model.plane,
        "symmetry": asdict(form.symmetry),
        "bulk": model.bulk and asdict(model.bulk),
        "stiffness": model.stiffness,
        "out_of_plane": model.out_of_plane,
        "extent": form.extent,
        "kappa_offset": form.kappa_offset,
        "rounding": form.rounding,
        "safe_radius": model.safe_radius,
        "domain": {"lower": form.lower, "upper": form.upper},
        "provenance": asdict(model.provenance),
        "yield_network": asdict(model.yield_network),
        "flow_network": asdict(model.flow_network),
        "damage": model.damage and asdict(model.damage),
        "uniaxial": model.uniaxial,
        "errors": [asdict(error) for error in model.errors],
    }
    text = json.dumps(document, indent=1, allow_nan=False, default=lambda array: array.tolist())
    one_row_a_line = re.sub(
        r"\[\n[-+\d\s.,e]+\]", lambda row: "[" + " ".join(row[0][1:-1].split()) + "]", text
    )
    return write_atomically(path, one_row_a_line + "\n")


def load_model(name: PathLike) -> Model:
    """Read a model file, or the bundled model of that name."""
    path = locate(name, ".json")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(path, f"is larger than the limit of {MAX_BYTES >> 20} MiB for a model")
    try:
        root = _Entry(json.loads(read_text(path)), path, "")
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(path, f"is not a whole JSON model: {error.msg.lower()}", place) from error
    except (RecursionError, ValueError) as error:
        raise InputError(path, "is not a JSON model: it nests too deeply or holds endless numbers") from error

    if not isinstance(root.value, dict) or root.value.get("format") != FORMAT:
        raise InputError(path, "is not a model file; `hymnna train` writes those")
    if root["version"].of(int) != VERSION:
        raise root["version"].error(f"this release reads version {VERSION}; upgrade hymnna-umat")
    form = _form(root)
    bulk, damage, provenance = root["bulk"], root["damage"], root["provenance"]
    return Model(
        form=form,
        plane=root["plane"].among("stress", "strain"),
        stiffness=_stiffness(root["stiffness"]),
        out_of_plane=root["out_of_plane"].array(3),
        bulk=None if bulk.value is None else _bulk(bulk),
        yield_network=_network(root["yield_network"], form.input_count, 1),
        flow_network=_network(root["flow_network"], form.input_count, form.flow_outputs),
        damage=None
        if damage.value is None
        else Damage(_network(damage["network"], 4, 6), float(damage["crack_compliance"].positive())),
        safe_radius=float(root["safe_radius"].array()),
        uniaxial=root["uniaxial"].array(max(len(root["uniaxial"].of(list)), 1), 4),
        errors=tuple(
            PathError(entry["name"].of(str), float(entry["error"].array()), entry["held_out"].of(bool))
            for entry in root["errors"].items()
        ),
        provenance=Provenance(
            *(provenance[field.name].of(type(field.default)) for field in fields(Provenance)[:-1]),
            findings=tuple(entry.of(str) for entry in provenance["findings"].items()),  # type: ignore[misc]
        ),
    )


class _Entry:
    """A JSON value that knows its place in the file."""

    def __init__(self, value: Any, path: Path, place: str) -> None:
        self.value, self.path, self.place = value, path, place

    def error(self, cause: str) -> InputError:
        return InputError(self.path, cause, f"key {self.place}" if self.place else "")

    def __getitem__(self, key: str) -> "_Entry":
        entry = _Entry(self.of(dict).get(key), self.path, f"{self.place}.{key}".lstrip("."))
        if key not in self.value:
            raise entry.error("is missing")
        return entry

    def items(self) -> list["_Entry"]:
        return [_Entry(value, self.path, f"{self.place}[{i}]") for i, value in enumerate(self.of(list))]

    def of(self, kind: type) -> Any:
        if type(self.value) is not kind:
            names = {
                dict: "an object",
                list: "a list",
                str: "text",
                int: "a whole number",
                bool: "true or false",
            }
            raise self.error(f"must be {names[kind]}")
        return self.value

    def among(self, *choices: str) -> Any:
        if self.value not in choices:
            raise self.error(f"must be one of {', '.join(choices)}")
        return self.value

    def array(self, *shape: int) -> Array:
        wanted = f"{' by '.join(map(str, shape))} numbers" if shape else "a number"
        try:
            array = np.array(self.value)
        except ValueError as error:
            raise self.error(f"must be {wanted}") from error
        if array.shape != shape or array.dtype.kind not in "if":
            raise self.error(f"must be {wanted}")
        if not np.all(np.abs(array) < 1e30):
            raise self.error("must be finite")
        return array.astype(float)

    def positive(self, *shape: int) -> Array:
        array = self.array(*shape)
        if np.any(array <= 0):
            raise self.error("must be positive")
        return array


def _form(root: _Entry) -> Form:
    symmetry, domain = root["symmetry"], root["domain"]
    lower, upper = domain["lower"].array(7), domain["upper"].positive(7)
    if np.any(lower > 0):
        raise domain["lower"].error("must not be positive: the domain contains the virgin state")
    return FORMS[root["form"].among(*FORMS)](
        Symmetry(
            symmetry["group"].among("none", "orthotropic", "square"), symmetry["tension_compression"].of(bool)
        ),
        root["extent"].positive(3),
        float(root["kappa_offset"].positive()),
        float(root["rounding"].positive()),
        lower,
        upper,
    )


def _stiffness(entry: _Entry) -> Array:
    stiffness = entry.array(3, 3)
    asymmetry = np.abs(stiffness - stiffness.T).max()
    if asymmetry > 1e-9 * np.abs(stiffness).max() or np.linalg.eigvalsh(stiffness)[0] <= 0:
        raise entry.error("must be symmetric and positive definite")
    return stiffness


def _bulk(entry: _Entry) -> Bulk:
    modulus, strength = (float(entry[key].positive()) for key in ("youngs_modulus", "yield_stress"))
    return Bulk(modulus, strength, float(entry["poissons_ratio"].array()))


def _network(entry: _Entry, inputs: int, outputs: int) -> Network:
    neurons = len(entry["hidden"].of(list))
    if not 1 <= neurons <= MAX_NEURONS:
        raise entry["hidden"].error(f"has {neurons} neurons; the limit is 1 to {MAX_NEURONS}")
    return Network(
        entry["input_scale"].array(inputs),
        entry["input_shift"].array(inputs),
        entry["hidden"].array(neurons, inputs + 1),
        entry["output"].array(outputs, neurons + 1),
        entry["low"].array(outputs),
        entry["span"].positive(outputs),
    )
