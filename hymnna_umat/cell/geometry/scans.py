"""Arrays of voxels, from a NumPy file or a stack of TIFF slices. They are indexed x, y, z."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from hymnna_umat.errors import InputError
from hymnna_umat.tensors import Array
from hymnna_umat.text import MAX_BYTES, read_bytes

_TIFF = (".tif", ".tiff")


def read_scan(path: Path) -> Array:
    if path.is_dir():
        array = _stack(path, [page for file in slice_files(path) for page in _pages(file)])
    elif path.suffix.lower() in _TIFF:
        array = _stack(path, _pages(path))
    elif path.suffix.lower() == ".npy":
        array = _numpy_array(path)
    else:
        raise InputError(path, "voxels must be a .npy file, a TIFF stack or a folder of TIFF slices")
    if array.dtype.kind not in "biuf" or (array.dtype.kind == "f" and not np.isfinite(array).all()):
        raise InputError(path, "must hold finite numbers")
    return array


def slice_files(folder: Path) -> list[Path]:
    """In the order of their numbers, so that slice2 comes before slice10."""
    files = [file for file in folder.iterdir() if file.suffix.lower() in _TIFF and file.name[0] != "."]
    return sorted(
        files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.stem.lower())
    )


def _numpy_array(path: Path) -> Array:
    content = read_bytes(path)
    try:
        array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # a damaged header gets as far as Python's parser
        raise InputError(path, f"is not an array as numpy.save writes it ({error})") from error
    if array.ndim != 3 or not array.size:
        raise InputError(path, f"has the shape {array.shape}; it needs three axes, x, y and z")
    return array


def _pages(path: Path) -> list[Array]:
    from PIL import Image, ImageSequence

    content, pages = read_bytes(path), []
    try:
        with (
            warnings.catch_warnings(action="error"),
            Image.open(io.BytesIO(content), formats=["TIFF"]) as image,
        ):
            for page in ImageSequence.Iterator(image):
                pages.append(np.array(page.convert("L") if len(page.getbands()) > 1 else page))
                if len(pages) * pages[0].nbytes > MAX_BYTES:
                    raise ValueError(f"unpacked, it is larger than {MAX_BYTES >> 20} MiB")
    except Image.UnidentifiedImageError as error:
        raise InputError(path, "is not a TIFF of 1, 8, 16 or 32 bits a pixel, or is cut short") from error
    except Exception as error:  # Pillow lets through whatever a damaged file causes
        raise InputError(path, f"cannot be read as a TIFF, slice {len(pages) + 1} ({error})") from error
    return pages


def _stack(path: Path, pages: list[Array]) -> Array:
    """A slice's columns run along x, and its rows along y."""
    if len(pages) < 2:
        raise InputError(
            path, f"has {len(pages)} TIFF slice(s); name a stack, or the folder that holds the slices"
        )
    for number, page in enumerate(pages, start=1):
        if page.shape != pages[0].shape:
            sizes = ["{1} by {0}".format(*own.shape) for own in (page, pages[0])]
            raise InputError(path, f"has {sizes[0]} pixels, but the first has {sizes[1]}", f"slice {number}")
    return np.array(pages).T
