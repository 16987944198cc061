"""The case file: a cell, its materials and the raster of load paths."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import get_args

from hymnna_umat import bundled
from hymnna_umat.cell.damage import Damage
from hymnna_umat.cell.geometry import Geometry, coarser, dimension_of, read_geometry
from hymnna_umat.cell.meshes.voxels import Voxels
from hymnna_umat.cell.toml_section import Section, keys_of, read_toml
from hymnna_umat.data.table import Bulk, Plane
from hymnna_umat.errors import InputError
from hymnna_umat.fem.bulk_law import Material
from hymnna_umat.files import PathLike
from hymnna_umat.tensors import PLANE, SOLID, Group, Idealisation, Space, space_for

FORMAT = 1

_TINY, _HUGE = 1e-20, 1e20  # any system of units fits between them
_PATHS, _QUICK_PATHS = {PLANE: 500, SOLID: 300}, {PLANE: 100, SOLID: 80}  # a cubic cell has more images
_PAPER_REACH, _DAMAGE_REACH = 6, 16  # yield strains
_NO_DAMAGE = "the overlay form and its [histories] have no damage; use the scaled form with a raster"
_TOP_KEYS = (
    "format",
    "plane",
    "largest_strain",
    "cell",
    "material",
    "phases",
    "damage",
    "raster",
    "histories",
)
_PLANE_ONLY = {
    "plane": "is for plane cells; the model of a three-dimensional cell serves plane strain too",
    "damage": "is not available in three dimensions; only plane cells have damage",
    "raster": "is for plane cells; the paths of a three-dimensional cell are set under [histories]",
}


@dataclass(frozen=True)
class Raster:
    """Which proportional paths to solve, and how finely."""

    angle_step: int = 10  # degrees, of the paper's φ and Ψ
    scaled_divisions: int = 8  # of a right angle in scaled stress space; 0 for no such paths
    even_paths: int = 0  # distinct paths spread evenly over the strain directions
    increments: int = 150
    yield_strains: float = 40.0  # the strain norm at the end
    symmetry: Group | None = None  # None: detect it


@dataclass(frozen=True)
class Histories:
    """The paths that turn, reverse and run far. They take the place of the raster."""

    paths: int = _PATHS[PLANE]
    yield_strains: float = 5.0  # the largest strain norm of walks and cycles
    far_yield_strains: float = 40.0  # and of the long rays
    symmetry: Group | None = None  # None: detect it
    soft_walks: int = 0  # further ones; their stresses are low, so their relative errors are the largest

    @classmethod
    def reaching(cls, yield_strains: float) -> "Histories":
        return cls(yield_strains=min(cls.yield_strains, yield_strains), far_yield_strains=yield_strains)


@dataclass(frozen=True)
class Case:
    """Everything that defines a unit-cell simulation."""

    source: Path
    cell: Geometry
    materials: tuple[Material, ...]
    phase_names: tuple[str, ...] = ()  # the element set of each material; none if there is one material
    plane: Idealisation = "stress"
    damage: Damage | None = None
    raster: Raster = Raster()
    histories: Histories | None = None
    given_reach: float | None = None  # in yield strains, if the file sets the length of the raster's paths
    preview: bool = False

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def files(self) -> tuple[Path, ...]:
        own = self.cell.file if isinstance(self.cell, Voxels) else self.cell
        return (self.source, own) if isinstance(own, Path) else (self.source,)

    @property
    def space(self) -> Space:
        return space_for(self.plane)

    @property
    def table_plane(self) -> Plane | None:
        return None if self.plane == "solid" else self.plane

    @property
    def symmetry(self) -> Group | None:
        """What the file asks to be taken on trust."""
        return (self.histories and self.histories.symmetry) or self.raster.symmetry

    @property
    def yields(self) -> bool:
        return self.yield_strain < _HUGE

    @property
    def bulk(self) -> Bulk | None:
        """The solid, if there is only one."""
        solid, *others = self.materials
        return None if others else Bulk(solid.youngs_modulus, solid.yield_stress, solid.poissons_ratio)

    @property
    def yield_strain(self) -> float:
        """The unit in which paths are measured: the smallest yield strain among the phases."""
        return min(material.yield_strain for material in self.materials)

    @property
    def reach(self) -> float:
        """The largest strain norm, in yield strains."""
        return self.histories.far_yield_strains if self.histories else self.raster.yield_strains

    def quick(self) -> "Case":
        """A preview: a built-in cell's mesh is coarser, with fewer paths and fewer increments."""
        raster = self.raster
        raster = replace(
            raster,
            angle_step=max(raster.angle_step, 30),
            scaled_divisions=min(raster.scaled_divisions, 4 if self.damage else 7),
            even_paths=min(raster.even_paths, 12 if self.damage else 40),
            increments=min(raster.increments, 50),
        )
        damage = self.damage and replace(self.damage, step=max(self.damage.step, 0.1))
        histories = self.histories and replace(
            self.histories, paths=min(self.histories.paths, _QUICK_PATHS[self.space]), soft_walks=0
        )
        cell = coarser(self.cell)
        return replace(self, cell=cell, raster=raster, damage=damage, histories=histories, preview=True)

    def for_form(self, form: str | None) -> "Case":
        """The same cell with the paths that a form needs; with None, those of the file."""
        if form not in (None, "overlay") and self.space is SOLID:
            raise InputError(
                self.source, f"is three-dimensional, and the {form} form is plane; use the overlay form"
            )
        if form == "paper" and not (self.given_reach or self.damage):  # it sees kappa, not its logarithm
            return replace(self, histories=None, raster=replace(self.raster, yield_strains=_PAPER_REACH))
        if form != "overlay":
            return replace(self, histories=None) if form else self
        if self.damage:
            raise InputError(self.source, _NO_DAMAGE, "[damage]")
        reach = self.given_reach or Histories.far_yield_strains
        return replace(self, histories=self.histories or Histories.reaching(reach))


def read_case(name: PathLike) -> Case:
    """Read a case file, or the bundled case of that name."""
    case = read_elastic_case(name)
    if not case.yields:
        place = "[phases]" if case.phase_names else "[material]"
        raise InputError(case.source, "yield_stress is missing; something must yield", place)
    return case


def read_elastic_case(name: PathLike) -> Case:
    """The same, but it need not have a yield stress."""
    top = read_toml(bundled.locate(name, ".toml"))
    if top.integer("format", 1, 1000, FORMAT) > FORMAT:
        top.refuse("format", f"is newer than format {FORMAT}, which this version reads; upgrade hymnna-umat")
    top.allow(_TOP_KEYS)
    cell = read_geometry(top.section("cell"))
    dimension = dimension_of(cell)
    if "phases" in top.values:
        if "material" in top.values or not isinstance(cell, Path | Voxels):
            top.refuse("phases", "needs a mesh or voxels of your own, and takes the place of [material]")
        phases = top.section("phases")
        names = tuple(phases.values)
        materials = tuple(_read_material(phases.section(phase)) for phase in names)
    else:
        names, materials = (), (_read_material(top.section("material")),)
    reach = _read_reach(top, min(material.yield_strain for material in materials))
    if dimension == 3:
        for key in filter(top.values.__contains__, _PLANE_ONLY):
            top.refuse(key if key == "plane" else f"[{key}]", _PLANE_ONLY[key])
        histories = _read_histories(top.section("histories", {}), SOLID, reach)
        return Case(top.file, cell, materials, names, "solid", histories=histories)
    damage = _read_damage(top.section("damage")) if "damage" in top.values else None
    plane = top.choice("plane", ("stress", "strain"), "stress")
    section = top.section("raster", {})
    raster = _read_raster(section, reach or (_DAMAGE_REACH if damage else Raster.yield_strains))
    given = raster.yield_strains if reach or "yield_strains" in section.values else None
    case = Case(top.file, cell, materials, names, plane, damage, raster, given_reach=given)
    if "histories" not in top.values:
        return case
    if damage:
        top.refuse("[damage]", _NO_DAMAGE)
    return replace(
        case, histories=_read_histories(top.section("histories"), PLANE if dimension else None, reach)
    )


def _read_reach(top: Section, yield_strain: float) -> float | None:
    """The key largest_strain, in yield strains."""
    for name, key in (("raster", "yield_strains"), ("histories", "far_yield_strains")):
        section = top.section(name, {})
        if "largest_strain" in section.values:
            section.refuse("largest_strain", "belongs at the top of the file, before any [section]")
        if "largest_strain" in top.values and key in section.values:
            section.refuse(key, "says the same as largest_strain; give only one of them")
    if "largest_strain" not in top.values or yield_strain > _HUGE:
        return None
    return top.number("largest_strain", yield_strain, 1000 * yield_strain) / yield_strain


def _read_material(section: Section) -> Material:
    section.allow(keys_of(Material))
    modulus = section.number("youngs_modulus", _TINY, _HUGE)
    ratio = section.number("poissons_ratio", -0.99, 0.4999)
    if not {"yield_stress", "hardening"} & set(section.values):
        return Material(modulus, ratio)
    strength = section.number("yield_stress", _TINY, _HUGE)
    if not 1e-8 * modulus <= strength <= modulus:
        cause = (
            f"is {strength / modulus:.3g} times youngs_modulus; give the two in the same unit, such as MPa"
        )
        section.refuse("yield_stress", cause)
    rows = list(map(list, section.rows("hardening", 2, "[stress, plastic strain] pairs", [])))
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
    section.allow(keys_of(Damage))
    return Damage(
        section.number("fracture_energy", _TINY, _HUGE),
        section.number("onset_strain", 0, 100, Damage.onset_strain),
        section.number("residual_stiffness", 1e-8, 1e-2, Damage.residual_stiffness),
        section.number("step", 1e-3, 0.2, Damage.step),
    )


def _read_raster(section: Section, reach: float) -> Raster:
    section.allow(keys_of(Raster))
    step = section.integer("angle_step", 3, 90, Raster.angle_step)
    if 90 % step:
        section.refuse("angle_step", f"must divide 90 degrees, and {step} does not")
    return Raster(
        step,
        section.integer("scaled_divisions", 0, 30, Raster.scaled_divisions),
        section.integer("even_paths", 0, 2000, Raster.even_paths),
        section.integer("increments", 5, 2000, Raster.increments),
        section.number("yield_strains", 1, 1000, reach),
        _read_group(section, PLANE),
    )


def _read_histories(section: Section, space: Space | None, reach: float | None) -> Histories:
    section.allow(keys_of(Histories))
    near = section.number("yield_strains", 1, reach or 1000, min(Histories.yield_strains, reach or 1000))
    far = reach or section.number("far_yield_strains", near, 1000, max(near, Histories.far_yield_strains))
    paths = section.integer("paths", 10, 5000, _PATHS[space or PLANE])
    return Histories(paths, near, far, _read_group(section, space), section.integer("soft_walks", 0, 5000, 0))


def _read_group(section: Section, space: Space | None) -> Group | None:
    group = section.choice("symmetry", ("detect", *(space.groups if space else get_args(Group))), "detect")
    return None if group == "detect" else group
