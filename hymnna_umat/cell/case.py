"""The case file: a cell, its materials and the raster of load paths."""

from dataclasses import dataclass, fields, replace
from itertools import pairwise
from pathlib import Path

from hymnna_umat import bundled
from hymnna_umat.cell.damage import Damage
from hymnna_umat.cell.geometry import Holes, Honeycomb, Kelvin, Shape
from hymnna_umat.cell.toml_section import Section, is_number, read_toml
from hymnna_umat.data.table import Bulk, Plane
from hymnna_umat.errors import InputError
from hymnna_umat.fem.bulk_law import Material
from hymnna_umat.files import PathLike
from hymnna_umat.tensors import Group

FORMAT = 1

_SHAPES: dict[str, type[Shape]] = {"kelvin": Kelvin, "holes": Holes, "honeycomb": Honeycomb}
_TINY, _HUGE = 1e-20, 1e20  # any system of units fits between them
_NO_DAMAGE = "the overlay form and its [histories] have no damage; use the scaled form with a raster"


@dataclass(frozen=True)
class BuiltInCell:
    shape: Shape
    element_size: float
    corner_element_size: float


@dataclass(frozen=True)
class Raster:
    """Which proportional paths to solve, and how finely."""

    angle_step: int = 10  # degrees, of the paper's φ and Ψ
    scaled_divisions: int = 8  # of a right angle in scaled stress space; 0 for no such paths
    even_paths: int = 0  # distinct paths spread evenly over the strain directions
    increments: int = 150
    yield_strains: float = 6.0  # the strain norm at the end
    symmetry: Group | None = None  # None: detect it


@dataclass(frozen=True)
class Histories:
    """The paths that turn, reverse and run far. They take the place of the raster."""

    paths: int = 500
    yield_strains: float = 5.0  # the largest strain norm of walks and cycles
    far_yield_strains: float = 40.0  # and of the long rays


@dataclass(frozen=True)
class Case:
    """Everything that defines a unit-cell simulation."""

    source: Path
    cell: BuiltInCell | Path  # a path names the user's mesh
    materials: tuple[Material, ...]
    phase_names: tuple[str, ...] = ()  # the element set of each material; none if there is one material
    plane: Plane = "stress"
    damage: Damage | None = None
    raster: Raster = Raster()
    histories: Histories | None = None

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.source, self.cell) if isinstance(self.cell, Path) else (self.source,)

    @property
    def bulk(self) -> Bulk | None:
        """The solid, if there is only one."""
        solid, *others = self.materials
        return None if others else Bulk(solid.youngs_modulus, solid.yield_stress, solid.poissons_ratio)

    @property
    def yield_strain(self) -> float:
        """The unit in which paths are measured: the smallest yield strain among the phases."""
        return min(material.yield_strain for material in self.materials)

    def quick(self) -> "Case":
        """A first look: a built-in cell's mesh twice as coarse, fewer paths and fewer increments."""
        cell, raster = self.cell, self.raster
        if isinstance(cell, BuiltInCell):
            cell = BuiltInCell(cell.shape, 2 * cell.element_size, 2 * cell.corner_element_size)
        raster = replace(
            raster,
            angle_step=max(raster.angle_step, 30),
            scaled_divisions=min(raster.scaled_divisions, 4 if self.damage else 7),
            even_paths=min(raster.even_paths, 12),
            increments=min(raster.increments, 50),
        )
        damage = self.damage and replace(self.damage, step=max(self.damage.step, 0.1))
        histories = self.histories and replace(self.histories, paths=min(self.histories.paths, 100))
        return replace(self, cell=cell, raster=raster, damage=damage, histories=histories)

    def for_form(self, form: str | None) -> "Case":
        """The same cell with the paths that a form needs; with None, those of the file."""
        if form != "overlay":
            return replace(self, histories=None) if form else self
        if self.damage:
            raise InputError(self.source, _NO_DAMAGE, "[damage]")
        return replace(self, histories=self.histories or Histories())


def read_case(name: PathLike) -> Case:
    """Read a case file, or the bundled case of that name."""
    top = read_toml(bundled.locate(name, ".toml"))
    if top.integer("format", 1, 1000, FORMAT) > FORMAT:
        top.refuse("format", f"is newer than format {FORMAT}, which this version reads; upgrade hymnna-umat")
    top.allow(["format", "plane", "cell", "material", "phases", "damage", "raster", "histories"])
    cell = _read_cell(top.section("cell"))
    if "phases" in top.values:
        if "material" in top.values or not isinstance(cell, Path):
            top.refuse("phases", "needs a mesh of your own, and takes the place of [material]")
        phases = top.section("phases")
        names = tuple(phases.values)
        materials = tuple(_read_material(phases.section(phase)) for phase in names)
    else:
        names, materials = (), (_read_material(top.section("material")),)
    if not any(material.yield_stress <= _HUGE for material in materials):
        top.refuse("[phases]" if names else "[material]", "yield_stress is missing; something must yield")
    damage = _read_damage(top.section("damage")) if "damage" in top.values else None
    plane = top.choice("plane", ("stress", "strain"), "stress")
    raster = _read_raster(top.section("raster", {}), damage)
    histories = _read_histories(top.section("histories")) if "histories" in top.values else None
    if histories and damage:
        top.refuse("[damage]", _NO_DAMAGE)
    return Case(top.file, cell, materials, names, plane, damage, raster, histories)


def _keys(kind: type) -> list[str]:
    return [field.name for field in fields(kind)]


def _read_cell(section: Section) -> BuiltInCell | Path:
    if "mesh" in section.values:
        section.allow(["mesh"])
        if not isinstance(file := section.get("mesh"), str) or "\0" in file:
            section.refuse("mesh", "must be a file name in quotes")
        return section.file.parent / file
    common = ["shape", "element_size", "corner_element_size"]
    if "shape" not in section.values:
        section.allow(
            dict.fromkeys(["mesh", *common, *(key for kind in _SHAPES.values() for key in _keys(kind))])
        )
        section.refuse("", f"needs a shape ({', '.join(_SHAPES)}) or a mesh")
    kind = _SHAPES[section.choice("shape", _SHAPES)]
    section.allow([*common, *_keys(kind)])
    shape = kind(*(section.number(key, 0.001, 0.999, getattr(kind, key)) for key in _keys(kind)))
    try:
        shape.wedge()
    except ValueError as error:
        section.refuse("", str(error))
    size = section.number("element_size", 0.003, 0.5, 0.02)
    return BuiltInCell(shape, size, section.number("corner_element_size", size / 10, size, size))


def _read_material(section: Section) -> Material:
    section.allow(_keys(Material))
    modulus = section.number("youngs_modulus", _TINY, _HUGE)
    ratio = section.number("poissons_ratio", -0.99, 0.4999)
    if not {"yield_stress", "hardening"} & set(section.values):
        return Material(modulus, ratio)
    strength = section.number("yield_stress", 1e-8 * modulus, modulus)
    rows = section.get("hardening", [])
    if not isinstance(rows, list) or not all(
        isinstance(row, list) and len(row) == 2 and all(map(is_number, row)) for row in rows
    ):
        section.refuse("hardening", "must be a list of [stress, plastic strain] pairs")
    first = [strength, 0]
    curve = rows if rows[:1] == [first] else [first, *rows]  # Abaqus's tables begin at first yield
    for before, after in pairwise(curve):
        if after[0] < before[0] or after[1] <= before[1]:
            section.refuse(
                "hardening",
                f"from {before} to {after}: the plastic strain must rise, the stress must not fall",
            )
    return Material(modulus, ratio, strength, tuple((float(s), float(e)) for s, e in curve[1:]))


def _read_damage(section: Section) -> Damage:
    section.allow(_keys(Damage))
    return Damage(
        section.number("fracture_energy", _TINY, _HUGE),
        section.number("onset_strain", 0, 100, Damage.onset_strain),
        section.number("residual_stiffness", 1e-8, 1e-2, Damage.residual_stiffness),
        section.number("step", 1e-3, 0.2, Damage.step),
    )


def _read_raster(section: Section, damage: Damage | None) -> Raster:
    section.allow(_keys(Raster))
    step = section.integer("angle_step", 3, 90, Raster.angle_step)
    if 90 % step:
        section.refuse("angle_step", f"must divide 90 degrees, and {step} does not")
    group = section.choice("symmetry", ("detect", "none", "orthotropic", "square"), "detect")
    return Raster(
        step,
        section.integer("scaled_divisions", 0, 30, Raster.scaled_divisions),
        section.integer("even_paths", 0, 2000, Raster.even_paths),
        section.integer("increments", 5, 2000, Raster.increments),
        section.number("yield_strains", 1, 1000, 16 if damage else Raster.yield_strains),
        None if group == "detect" else group,
    )


def _read_histories(section: Section) -> Histories:
    section.allow(_keys(Histories))
    near = section.number("yield_strains", 1, 1000, Histories.yield_strains)
    far = section.number("far_yield_strains", near, 1000, max(near, Histories.far_yield_strains))
    return Histories(section.integer("paths", 10, 5000, Histories.paths), near, far)
