"""Sorting the keywords of a deck by what they belong to."""

from dataclasses import dataclass, field

from hymnna_umat.inp.lexer import Keyword
from hymnna_umat.inp.mesh import MESH_KEYWORDS, InputMesh
from hymnna_umat.inp.parts import Scope, flatten

_MODEL = ("SOLIDSECTION", "SURFACE", "RIGIDBODY", "CONTACTPAIR", "BOUNDARY")
_MEMBERS = {
    "MATERIAL": ("ELASTIC", "USERMATERIAL", "DEPVAR", "DENSITY"),
    "SURFACEINTERACTION": ("FRICTION", "SURFACEBEHAVIOR"),
    "STEP": ("STATIC", "BOUNDARY", "CLOAD", "DLOAD", "DSLOAD"),
}
_WITHOUT_EFFECT = (
    *("HEADING", "PREPRINT", "RESTART", "CONTROLS", "MONITOR", "PRINT", "FILEFORMAT", "OUTPUT"),
    *("NODEOUTPUT", "ELEMENTOUTPUT", "CONTACTOUTPUT", "ENERGYOUTPUT"),
    *("NODEPRINT", "ELPRINT", "CONTACTPRINT", "ENERGYPRINT"),
    *("NODEFILE", "ELFILE", "CONTACTFILE", "ENERGYFILE"),
)


@dataclass(frozen=True)
class Entry:
    """A keyword of the model, or one that heads others: a material, an interaction or a step."""

    keyword: Keyword
    scope: Scope
    members: list[Keyword] = field(default_factory=list)

    def member(self, name: str) -> Keyword | None:
        found = [member for member in self.members if member.name == name]
        if len(found) > 1:
            raise found[1].error(f"appears twice in one {self.keyword.line.text(0)}")
        return found[0] if found else None


@dataclass(frozen=True)
class Outline:
    mesh: InputMesh
    entries: list[Entry]

    def all(self, name: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.keyword.name == name]

    def named(self, name: str, wanted: str, user: Keyword) -> Entry:
        """The one entry of a kind with NAME=wanted, to which `user` refers."""
        found = [e for e in self.all(name) if e.scope.prefix + e.keyword.label("NAME") == wanted]
        if not found:
            raise user.error(f"refers to {wanted!r}, which is not defined")
        if len(found) > 1:
            raise found[1].keyword.error(f"defines {wanted} a second time")
        return found[0]


def outline(keywords: list[Keyword]) -> Outline:
    mesh, entries = InputMesh(), []
    parent: Entry | None = None
    history = False
    for keyword, scope in flatten(keywords):
        name, inside = keyword.name, parent.keyword.name if parent else ""
        history |= name == "STEP"
        if name in _WITHOUT_EFFECT:
            continue
        if parent and name in _MEMBERS[inside]:
            parent.members.append(keyword)
        elif name == "ENDSTEP" and inside == "STEP":
            parent = None
        elif name in ("NSET", "ELSET") or (name in MESH_KEYWORDS and not history):
            mesh.read(keyword, scope)
        elif (name == "STEP" and inside != "STEP") or (name in (*_MODEL, *_MEMBERS) and not history):
            entries.append(Entry(keyword, scope))
            parent = entries[-1] if name in _MEMBERS else None
        elif name in {*MESH_KEYWORDS, *_MODEL, *_MEMBERS, "ENDSTEP"}.union(*_MEMBERS.values()):
            raise keyword.error("is out of place here")
        else:
            raise keyword.error("is not supported, and leaving it out could change the answer")
    if parent and parent.keyword.name == "STEP":
        raise parent.keyword.error("has no *END STEP")
    return Outline(mesh, entries)
