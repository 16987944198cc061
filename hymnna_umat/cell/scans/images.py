"""A TIFF stack, or a folder of slices. A slice's columns run along x, and its rows along y."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from hymnna_umat.cell.scans.stack import Stack, Voxels, chosen_channel
from hymnna_umat.errors import InputError
from hymnna_umat.tensors import Array

TIFF = (".tif", ".tiff", ".btf")
SLICES = (*TIFF, ".png", ".bmp")

_LUMINANCE = np.array([0.299, 0.587, 0.114], np.float32)
_METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "μm": 1e-6, "um": 1e-6, "nm": 1e-9}
_NUMBERED = re.compile(r"(.*?)(\d+)(\D*)")


def open_tiff(voxels: Voxels, files: ExitStack) -> Stack:
    stack = _tiff(voxels, files)
    if stack.shape[0] < 2:
        raise InputError(voxels.file, "has 1 TIFF slice; name a stack, or the folder that holds the slices")
    return stack


def open_folder(voxels: Voxels, files: ExitStack) -> Stack:
    names, notes = slice_files(voxels.file)
    if len(names) < 2:
        raise InputError(voxels.file, f"has {len(names)} TIFF, PNG or BMP slice(s); a scan needs more")
    stacks = []
    for name in names:
        with _slices_of(replace(voxels, file=name)) as stack:
            stacks.append(stack)
        if stack.shape[1:] != stacks[0].shape[1:]:
            raise _other_size(name, stack.shape[1:], stacks[0].shape[1:])
    places = [(name, page) for name, own in zip(names, stacks, strict=True) for page in range(own.shape[0])]

    def plane(number: int) -> Array:
        name, page = places[number]
        with _slices_of(replace(voxels, file=name)) as stack:
            return stack.plane(page)

    return Stack((len(places), *stacks[0].shape[1:]), plane, stacks[0].spacing, (*notes, *stacks[0].notes))


def slice_files(folder: Path) -> tuple[list[Path], list[str]]:
    """In the order of their numbers, and a note if a scanner has left other pictures among them."""
    files = [file for file in folder.iterdir() if file.suffix.lower() in SLICES and file.name[0] != "."]
    files.sort(key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.stem.lower()))
    parts = {file: own for file in files if (own := _NUMBERED.fullmatch(file.stem.lower()))}
    series = {file: (own[1], own[3], file.suffix.lower().rstrip("f")) for file, own in parts.items()}
    (main, count), *rivals = Counter(series.values()).most_common() or [(("", "", ""), 0)]
    if rivals and rivals[0][1] > 1 and rivals[0][0][:2] != main[:2]:
        examples = [next(f.name for f in series if series[f] == own) for own in (main, rivals[0][0])]
        raise InputError(folder, "holds two series of slices, such as {} and {}; keep one".format(*examples))
    if count < 2:
        return files, []
    kept = [file for file in series if series[file] == main]
    numbers = [int(parts[file][2]) for file in kept]
    steps = np.diff(numbers)
    if not steps.all():
        raise InputError(folder, f"has two slices with the number {numbers[steps.argmin()]}")
    if missing := [(a, b) for a, b in pairwise(numbers) if b - a != steps.min()]:
        gaps = ", ".join(f"between {a} and {b}" for a, b in missing[:5])
        raise InputError(folder, f"lacks slices: the numbers have {len(missing)} gap(s), {gaps}")
    notes = [f"The slices are numbered in steps of {steps[0]}; check voxel_size."] * int(steps[0] > 1)
    if others := [file.name for file in files if file not in set(kept)]:
        notes.append(f"Left out {len(others)} picture(s) that are not of the series, such as {others[0]}.")
    return kept, notes


@contextmanager
def _slices_of(voxels: Voxels) -> Iterator[Stack]:
    with ExitStack() as files:
        try:
            yield (_tiff if voxels.file.suffix.lower() in TIFF else _picture)(voxels, files)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged file can raise anything
            raise InputError(voxels.file, f"is damaged or cut short ({error})") from error


def _picture(voxels: Voxels, files: ExitStack) -> Stack:
    from PIL import Image

    image: Image.Image = files.enter_context(Image.open(voxels.file, formats=["PNG", "BMP"]))
    if image.mode == "P":  # what is seen counts, since an editor may order a palette in any way
        image = image.convert("RGB")
    bands = len(image.getbands())
    grey, notes = _as_grey(voxels, bands, colour=bands > 2, alpha="A" in image.getbands())
    return Stack((1, image.height, image.width), lambda _: grey(np.asarray(image)), notes=notes)


def _tiff(voxels: Voxels, files: ExitStack) -> Stack:
    """The stored values count, whether the file shows zero as black or as white."""
    import tifffile

    complaints = files.enter_context(_complaints())
    tiff = files.enter_context(tifffile.TiffFile(voxels.file))
    series, first, count = tiff.series[0], tiff.pages.first, len(tiff.pages)
    if complaints or not count:
        raise ValueError(complaints[0] if complaints else "it has no slice")
    if (
        tiff.is_shaped
        and count == 1
        and len(series.shape) == 3
        and series.dtype.kind != "V"
        and _is_volume(tiff)
    ):
        return Stack.of(voxels.file, series.asarray())
    outer = {axis: size for axis, size in zip(series.axes, series.shape, strict=True) if axis not in "YXS"}
    if len(outer) > 2 or (len(outer) == 2 and "C" not in outer):
        raise InputError(voxels.file, f"has the axes {series.axes}; save the slices of one time alone")
    channel: Any = slice(None)
    if len(outer) == 2:
        numbers = np.arange(np.prod(list(outer.values()))).reshape(list(outer.values()))
        channel = numbers.take(chosen_channel(voxels, outer["C"]), list(outer).index("C"))
        voxels = replace(voxels, channel=None)
    colour = first.photometric in (tifffile.PHOTOMETRIC.RGB, tifffile.PHOTOMETRIC.YCBCR)
    grey, notes = _as_grey(voxels, first.samplesperpixel, colour, alpha=any(first.extrasamples))
    # Beyond 4 GB, ImageJ describes only the first slice, and the others follow it.
    block = series.asarray(out="memmap").reshape(-1, *first.shape) if series.is_truncated else None
    pages = np.arange(count if block is None else len(block))[channel].tolist()
    size = first.imagelength, first.imagewidth

    def plane(number: int) -> Array:
        values = tiff.pages[pages[number]].asarray() if block is None else block[pages[number]]
        values = np.moveaxis(values, 0, -1) if first.axes[0] == "S" else values
        if values.shape[:2] != size:
            raise _other_size(voxels.file, values.shape[:2], size, f"slice {number + 1}")
        return grey(values)

    return Stack((len(pages), *size), plane, _spacing(tiff), notes)


def _is_volume(tiff: Any) -> bool:
    """tifffile writes a small array with a side of 3 or 4 as one colour picture."""
    return bool(min(tiff.pages.first.imagelength, tiff.pages.first.imagewidth) <= 64)


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """tifffile only logs that a file ends early, and goes on with the slices that it has."""
    found: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            found.append(re.sub(r"<.*?> ?", "", record.getMessage()))
        return False

    logging.getLogger("tifffile").addFilter(keep)
    try:
        yield found
    finally:
        logging.getLogger("tifffile").removeFilter(keep)


def _as_grey(
    voxels: Voxels, samples: int, colour: bool, alpha: bool
) -> tuple[Callable[[Array], Array], tuple[str, ...]]:
    """From a slice with its samples last to one value a pixel."""
    if colour and not voxels.channel:
        note = "The slices are in colour, and their brightness is taken. Choose a colour with channel."
        return _brightness, (note,)
    channel = chosen_channel(voxels, samples - alpha)
    return (lambda values: values[..., channel] if samples > 1 else values), ()


def _brightness(values: Array) -> Array:
    light = values[..., :3] @ _LUMINANCE
    return light if values.dtype.kind == "f" else light.round().astype(values.dtype)


def _spacing(tiff: Any) -> tuple[float, ...] | None:
    """ImageJ leaves out a spacing of one unit. Where that cannot be meant, the slices are not calibrated."""
    if tiff.is_ome:
        pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")
        given = {} if pixels is None else pixels.attrib
        if all(f"PhysicalSize{axis}" in given for axis in "XYZ"):
            units = [_METRES.get(given.get(f"PhysicalSize{axis}Unit", "µm"), 1) for axis in "XYZ"]
            return tuple(
                float(given[f"PhysicalSize{a}"]) * u / units[0] for a, u in zip("XYZ", units, strict=True)
            )
    elif tiff.is_imagej:
        x, y = (1 / own for own in tiff.pages.first.resolution)
        return x, y, float(tiff.imagej_metadata.get("spacing", 1 if 0.2 <= x <= 1 else x))
    return None


def _other_size(file: Path, own: tuple[int, ...], first: tuple[int, ...], place: str = "") -> InputError:
    return InputError(
        file, "has {1} by {0} pixels, but the first slice has {3} by {2}".format(*own, *first), place
    )
