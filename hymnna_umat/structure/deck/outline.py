"""Sorting the keywords of a deck by what they belong to."""

from dataclasses import dataclass, field

from hymnna_umat.inp.lexer import Keyword
from hymnna_umat.inp.mesh import InputMesh
from hymnna_umat.inp.parts import Scope
from hymnna_umat.inp.reader import InputFile
from hymnna_umat.inp.vocabulary import MATERIAL_OPTIONS, MESH

_MODEL = ("SURFACE", "RIGIDBODY", "CONTACTPAIR", "BOUNDARY", "ORIENTATION", "SECTIONCONTROLS", "EQUATION")
_MEMBERS = {
    "SOLIDSECTION": frozenset({"HOURGLASSSTIFFNESS"}),
    "MATERIAL": MATERIAL_OPTIONS,
    "SURFACEINTERACTION": frozenset({"FRICTION", "SURFACEBEHAVIOR"}),
    "STEP": frozenset({"STATIC", "BOUNDARY", "CLOAD", "DLOAD", "DSLOAD"}),
}


@dataclass(frozen=True)
class Entry:
    """A keyword of the model, or one that heads others: a section, a material, an interaction or a step."""

    keyword: Keyword
    scope: Scope
    members: list[Keyword] = field(default_factory=list)

    def member(self, name: str) -> Keyword | None:
        found = [member for member in self.members if member.name == name]
        if len(found) > 1:
            raise found[1].error(f"appears twice in one {self.keyword.title}")
        return found[0] if found else None


@dataclass(frozen=True)
class Outline:
    mesh: InputMesh
    entries: list[Entry]

    def all(self, name: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.keyword.name == name]

    def named(self, name: str, wanted: str, user: Keyword, prefix: str = "") -> Entry:
        """The entry of a kind with NAME=wanted, to which `user` refers. Its own instance goes first."""
        entries = [(entry.scope.prefix + entry.keyword.label("NAME"), entry) for entry in self.all(name)]
        for label in (prefix + wanted, wanted):
            found = [entry for own, entry in entries if own == label]
            if len(found) > 1:
                raise found[1].keyword.error(f"defines {wanted} a second time")
            if found:
                return found[0]
        raise user.error(f"refers to {wanted!r}, which is not defined")


def outline(file: InputFile) -> Outline:
    entries: list[Entry] = []
    parent: Entry | None = None
    history = False
    for keyword, scope in file.keywords:
        name, inside = keyword.name, parent.keyword.name if parent else ""
        history |= name == "STEP"
        if parent and name in _MEMBERS[inside]:
            parent.members.append(keyword)
        elif name == "ENDSTEP" and inside == "STEP":
            parent = None
        elif name == "AMPLITUDE":
            entries.append(Entry(keyword, scope))
        elif (name == "STEP" and inside != "STEP") or (
            name in (*_MODEL, *_MEMBERS, "INITIALCONDITIONS") and not history
        ):
            entries.append(Entry(keyword, scope))
            parent = entries[-1] if name in _MEMBERS else None
        elif name not in ("NSET", "ELSET") and (history or name not in MESH):
            raise keyword.error("is out of place here")
    if parent and parent.keyword.name == "STEP":
        raise parent.keyword.error("has no *END STEP")
    return Outline(file.mesh, entries)
