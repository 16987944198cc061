"""Finished paths, kept in a folder so that an interrupted simulation need not solve them again."""

import hashlib
import zipfile
from contextlib import suppress
from dataclasses import dataclass, fields
from importlib.metadata import version
from pathlib import Path

import numpy as np

from hymnna_umat.cell.discrete_cell import DiscreteCell
from hymnna_umat.data.table import Loading, LoadPath
from hymnna_umat.files import replacing

_SUFFIX = ".path.npz"
_SAVED = [field.name for field in fields(LoadPath) if field.name != "name"]


@dataclass(frozen=True)
class Checkpoint:
    """A file's name is a hash of all that decides its content, so a changed case finds nothing stale."""

    folder: Path
    fingerprint: bytes

    @classmethod
    def of(cls, folder: Path, cell: DiscreteCell) -> "Checkpoint":
        materials = [(int(points.stop), law.material) for points, law in cell.phases]
        settings = version("hymnna-umat"), cell.plane, materials, cell.damage, cell.yield_strain
        digest = hashlib.sha256(repr(settings).encode())
        for array in (cell.dofs, cell.operator, cell.weights):
            digest.update(array.tobytes())
        return cls(folder, digest.digest())

    def load(self, loading: Loading) -> LoadPath | None:
        try:
            with self._file(loading).open("rb") as stream, np.load(stream) as saved:
                arrays = {name: saved[name] for name in saved.files}
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None
        elastic_rows = int(arrays.pop("elastic_rows"))
        return LoadPath(loading.name, **arrays, elastic_rows=elastic_rows)

    def save(self, loading: Loading, path: LoadPath) -> None:
        arrays = {name: value for name in _SAVED if (value := getattr(path, name)) is not None}
        with replacing(self._file(loading)) as scratch:
            np.savez(scratch, **arrays)

    def _file(self, loading: Loading) -> Path:
        arrays = (value for value in vars(loading).values() if isinstance(value, np.ndarray))
        content = (
            self.fingerprint + type(loading).__name__.encode() + b"".join(array.tobytes() for array in arrays)
        )
        return self.folder / (hashlib.sha256(content).hexdigest()[:32] + _SUFFIX)


def discard_checkpoint(folder: Path) -> None:
    """Remove the saved paths, and the folder if nothing else is in it."""
    with suppress(OSError):
        for file in folder.glob(f"*{_SUFFIX}"):
            file.unlink()
        folder.rmdir()
