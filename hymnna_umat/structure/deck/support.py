"""What a deck may hold. All the rest is found before anything is read, to be refused together."""

import re
from collections.abc import Iterator

from hymnna_umat.inp.lexer import Keyword
from hymnna_umat.inp.parts import Placed
from hymnna_umat.inp.reader import Objection
from hymnna_umat.inp.vocabulary import IDLE_MATERIAL_OPTIONS, MATERIAL_OPTIONS, MESH
from hymnna_umat.structure.deck.amplitudes import DEFINITIONS
from hymnna_umat.structure.deck.element_types import POINT_TYPES, RIGID_TYPES, element_type

_CHANGE = ("OP=NEW", "OP=MOD", "AMPLITUDE")
_SURFACE_LOAD = (*_CHANGE, "FOLLOWER", "CONSTANTRESULTANT")
_ELASTIC = (
    "ISO",
    "ISOTROPIC",
    "ENGINEERINGCONSTANTS",
    "ORTHO",
    "ORTHOTROPIC",
    "ANISO",
    "ANISOTROPIC",
    "LAMINA",
)
_PAIRING = ("TYPE=SURFACETOSURFACE", "TYPE=NODETOSURFACE")
_SCALING = ("DT", "ELSET", "TYPE=BELOWMIN", "TYPE=UNIFORM")
_ANY = None
_PARAMETERS: dict[str, tuple[str, ...] | None] = {
    "SOLIDSECTION": ("ELSET", "MATERIAL", "ORIENTATION", "CONTROLS"),
    "ORIENTATION": ("NAME", "SYSTEM=RECTANGULAR", "SYSTEM=CYLINDRICAL", "DEFINITION=COORDINATES"),
    "HOURGLASSSTIFFNESS": _ANY,
    "SECTIONCONTROLS": _ANY,
    "EQUATION": (),
    "AMPLITUDE": (
        *("NAME", "TIME=STEPTIME", "TIME=TOTALTIME", "VALUE=RELATIVE", "SMOOTH", "FIXEDINTERVAL", "BEGIN"),
        *(f"DEFINITION={name}" for name in DEFINITIONS),
    ),
    "INITIALCONDITIONS": ("TYPE=STRESS", "TYPE=VELOCITY", "TYPE=FIELD", "VARIABLE=1", "TYPE=TEMPERATURE"),
    "MATERIAL": ("NAME",),
    "DENSITY": ("DEPENDENCIES=1",),
    "ELASTIC": ("DEPENDENCIES=1", *(f"TYPE={name}" for name in _ELASTIC)),
    "PLASTIC": ("HARDENING=ISOTROPIC", "EXTRAPOLATION=CONSTANT"),
    "CRUSHABLEFOAM": ("HARDENING=ISOTROPIC",),
    "CRUSHABLEFOAMHARDENING": (),
    "USERMATERIAL": ("CONSTANTS", "UNSYMM", "TYPE=MECHANICAL", "EFFMOD"),
    "DEPVAR": (),
    "SURFACE": ("NAME", "TYPE", "INTERNAL", "TRIM", "NOTHICK"),
    "RIGIDBODY": ("REFNODE", "ANALYTICALSURFACE", "ELSET", "TIENSET", "PINNSET", "POSITION"),
    "MASS": ("ELSET", "TYPE=ISOTROPIC"),
    "ROTARYINERTIA": ("ELSET", "ORIENTATION"),
    "TIE": ("NAME", "ADJUST", "POSITIONTOLERANCE", "NOROTATION", "NOTHICKNESS", *_PAIRING),
    "COUPLING": ("CONSTRAINTNAME", "REFNODE", "SURFACE"),
    "KINEMATIC": (),
    "KINEMATICCOUPLING": ("REFNODE",),
    "CONTACTPAIR": ("INTERACTION", "MECHANICALCONSTRAINT", "CPSET", "OP=ADD", *_PAIRING),
    "CONTACT": ("OP",),
    "CONTACTINCLUSIONS": ("ALLEXTERIOR", "ALLELEMENTBASED"),
    "CONTACTEXCLUSIONS": (),
    "CONTACTPROPERTYASSIGNMENT": (),
    "SURFACEINTERACTION": ("NAME",),
    "SURFACEBEHAVIOR": ("PRESSURE-OVERCLOSURE=HARD",),
    "FRICTION": ("SLIPTOLERANCE", "ELASTICSLIP", "ROUGH"),
    "STEP": (
        "NAME",
        "INC",
        "UNSYMM",
        "NLGEOM",
        "AMPLITUDE=RAMP",
        "AMPLITUDE=STEP",
        "EXTRAPOLATION",
        "CONVERTSDI",
    ),
    "STATIC": ("DIRECT", "STABILIZE", "FACTOR", "ALLSDTOL", "CONTINUE"),
    "DYNAMIC": ("EXPLICIT", "SCALEFACTOR", "ELEMENTBYELEMENT", "IMPROVEDDTMETHOD"),
    "BULKVISCOSITY": (),
    "FIXEDMASSSCALING": ("FACTOR", *_SCALING),
    "VARIABLEMASSSCALING": ("FREQUENCY", "NUMBERINTERVAL", *_SCALING),
    "BOUNDARY": (*_CHANGE, "TYPE=DISPLACEMENT", "TYPE=VELOCITY"),
    "CLOAD": (*_CHANGE, "FOLLOWER"),
    "DLOAD": _SURFACE_LOAD,
    "DSLOAD": _SURFACE_LOAD,
    "ENDSTEP": (),
} | dict.fromkeys([*MESH, *IDLE_MATERIAL_OPTIONS], _ANY)
_ONLY_WITH = (("DYNAMIC", "EXPLICIT", "EXPLICIT"), ("CRUSHABLEFOAM", "HARDENING", "HARDENING=ISOTROPIC"))
_LOAD_TYPES = {"DLOAD": r"(P|TRVEC|TRSHR)[1-6]|GRAV|B[XYZR]", "DSLOAD": "P|TRVEC|TRSHR"}


def objections(keywords: list[Placed]) -> Iterator[Objection]:
    """A material that no section uses may hold anything."""
    used = {keyword.get("MATERIAL", "") for keyword, _ in keywords if keyword.name.endswith("SECTION")}
    skipping = False
    for keyword, _ in keywords:
        if keyword.name == "MATERIAL":
            skipping = keyword.get("NAME") not in used
        elif not (skipping := skipping and keyword.name in MATERIAL_OPTIONS):
            yield from _about(keyword)


def _about(keyword: Keyword) -> Iterator[Objection]:
    if keyword.name not in _PARAMETERS:
        yield keyword.line, keyword.title
    elif (allowed := _PARAMETERS[keyword.name]) is not None:
        yield from ((keyword.line, f"{keyword.title} with {given}") for given in keyword.others(*allowed))
    if keyword.name == "ELEMENT":
        name = keyword.get("TYPE")
        if not element_type(name) and name not in (*RIGID_TYPES, *POINT_TYPES):
            yield keyword.line, f"the element type {name}"
    for name, needed, wording in _ONLY_WITH:
        if keyword.name == name and needed not in keyword.parameters:
            yield keyword.line, f"{keyword.title} without {wording}"
    if keyword.name == "STEP" and keyword.get("NLGEOM", "YES") not in ("YES", "NO"):
        yield keyword.line, f"*STEP with NLGEOM={keyword.get('NLGEOM')}"
    for line in keyword.data if keyword.name in _LOAD_TYPES else ():
        if not re.fullmatch(_LOAD_TYPES[keyword.name], line.text(1)):
            yield line, f"the load type {line.text(1)!r}"
