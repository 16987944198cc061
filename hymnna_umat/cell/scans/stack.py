"""What the case says about a scan, and an open scan."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from hymnna_umat.errors import InputError
from hymnna_umat.tensors import Array


@dataclass(frozen=True)
class Voxels:
    file: Path
    # The least value that is solid. Without it, 0 is void and the other values are phases.
    threshold: float | Literal["auto"] | None = None
    invert: bool = False  # the solid is below the threshold
    binning: int = 1  # so many voxels along each axis become one
    voxel_size: tuple[float, ...] | None = None  # None: the file's, or else cubes
    mirror: bool = False
    periodic: bool = False  # taken on trust
    crop: tuple[tuple[int, int], ...] | None = None  # along x, y and z: the first voxel kept, and the end
    channel: int | None = None  # counted from 1
    dataset: str | None = None  # of a file that holds several arrays
    raw_shape: tuple[int, ...] | None = None  # of a file without a header
    raw_type: str | None = None
    tie: bool = False  # the solid on each face is tied to that on the opposite one, wherever it lies

    @property
    def is_cut_out(self) -> bool:
        """Its faces do not fit each other."""
        return self.mirror or self.tie


@dataclass(frozen=True, eq=False)
class Stack:
    """Planes in the order of the file, so that a scan of any size can be read without holding it."""

    shape: tuple[int, ...]  # planes, rows and columns
    plane: Callable[[int], Array]
    spacing: tuple[float, ...] | None = None  # along x, y and z
    notes: tuple[str, ...] = ()
    x_first: bool = False  # the axes are x, y, z. Otherwise they are z, y, x

    @classmethod
    def of(cls, file: Path, array: Any, **known: Any) -> "Stack":
        """From anything that is indexed like an array."""
        if len(array.shape) != 3 or 0 in array.shape:
            raise InputError(file, f"has the shape {array.shape}; it needs three axes, x, y and z")
        return cls(tuple(array.shape), array.__getitem__, **known)

    @property
    def order(self) -> slice:
        """Turns three values for x, y and z into those for the file's axes, and back."""
        return slice(None, None, 1 if self.x_first else -1)


def chosen_channel(voxels: Voxels, count: int, what: str = "channels") -> int:
    """Counted from 0."""
    if (voxels.channel or 1) > count or (count > 1 and not voxels.channel):
        advice = f"choose one with channel = 1 to {count} under [cell]" if count > 1 else "leave out channel"
        raise InputError(voxels.file, f"has {count} {what if count > 1 else 'channel'}; {advice}")
    return (voxels.channel or 1) - 1


def chosen_dataset(voxels: Voxels, names: list[str]) -> str:
    wanted = [name for name in names if voxels.dataset is None or name == voxels.dataset.lstrip("/")]
    if not names:
        raise InputError(voxels.file, "holds no array with three axes")
    if len(wanted) != 1:
        listed = ", ".join(map(repr, names[:12]))
        raise InputError(
            voxels.file, f'holds the arrays {listed}; choose one with dataset = "NAME" under [cell]'
        )
    return wanted[0]
