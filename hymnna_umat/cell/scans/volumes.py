"""Files that hold a whole array of voxels. Those that are not compressed are mapped, and not loaded."""

import zlib
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from hymnna_umat.cell.scans.stack import Stack, Voxels, chosen_channel, chosen_dataset
from hymnna_umat.errors import InputError
from hymnna_umat.tensors import Array
from hymnna_umat.text import decode

_META_TYPES = {"CHAR": "i1", "SHORT": "i2", "INT": "i4", "LONG": "i4", "LONG_LONG": "i8"}
_META_TYPES |= {f"U{name}": f"u{kind[1]}" for name, kind in _META_TYPES.items()}
_META_TYPES |= {"FLOAT": "f4", "DOUBLE": "f8"}
_LONGEST_HEADER = 1 << 16


def open_numpy(voxels: Voxels, files: ExitStack) -> Stack:
    try:
        array = np.lib.format.open_memmap(voxels.file, "r")
    except (OSError, MemoryError):
        raise
    except Exception as error:  # a damaged header gets as far as Python's parser
        raise InputError(voxels.file, f"is not an array as numpy.save writes it ({error})") from error
    stack = Stack.of(voxels.file, array, x_first=True)
    return stack if array.flags.c_contiguous else Stack.of(voxels.file, array.T)


def open_raw(voxels: Voxels, files: ExitStack) -> Stack:
    """x runs fastest."""
    if not (voxels.raw_shape and voxels.raw_type):
        advice = 'name its .mhd file, or give raw_shape = [x, y, z] and raw_type = "uint8" under [cell]'
        raise InputError(voxels.file, f"has no header; {advice}")
    return Stack.of(voxels.file, _mapped(voxels.file, np.dtype(voxels.raw_type), voxels.raw_shape[::-1], 0))


def open_meta_image(voxels: Voxels, files: ExitStack) -> Stack:
    """An .mhd header beside its data, or an .mha file with both."""
    header, length = meta_header(voxels.file)

    def entry(*keys: str, default: str | None = None) -> str:
        found = next((header[key] for key in keys if key in header), default)
        if found is None:
            raise InputError(voxels.file, f"is not a MetaImage header: it has no {keys[0]}")
        return found

    name, kind = entry("ElementDataFile"), entry("ElementType").removeprefix("MET_")
    if kind not in _META_TYPES or name.startswith("LIST") or "%" in name:
        raise InputError(voxels.file, "needs one data file of plain numbers, and not a list or other types")
    big = entry("BinaryDataByteOrderMSB", "ElementByteOrderMSB", default="").lower() == "true"
    dtype, channels = (
        np.dtype("<>"[big] + _META_TYPES[kind]),
        int(entry("ElementNumberOfChannels", default="1")),
    )
    shape = (*map(int, entry("DimSize").split()[::-1]), channels)
    local = name.upper() == "LOCAL"
    data = voxels.file if local else voxels.file.parent / name
    offset = length if local else int(entry("HeaderSize", default="0"))
    if entry("CompressedData", default="").lower() == "true":
        content = zlib.decompress(data.read_bytes()[max(offset, 0) :], zlib.MAX_WBITS | 32)
        array = np.frombuffer(content, dtype).reshape(shape)
    else:
        array = _mapped(data, dtype, shape, offset)
    spacing = tuple(map(float, entry("ElementSpacing", "ElementSize", default="1 1 1").split()))
    return Stack.of(voxels.file, array[..., chosen_channel(voxels, channels)], spacing=spacing)


def meta_header(file: Path) -> tuple[dict[str, str], int]:
    """Its entries, and its length in bytes. ElementDataFile is the last."""
    with file.open("rb") as stream:
        start = stream.read(_LONGEST_HEADER)
    end = start.find(b"\n", place) + 1 if (place := start.find(b"ElementDataFile")) >= 0 else 0
    lines = decode(start[: end or None], file).splitlines()
    return {key.strip(): value.strip() for key, _, value in (line.partition("=") for line in lines)}, end


def _mapped(file: Path, dtype: np.dtype, shape: tuple[int, ...], offset: int) -> Array:
    """With a negative offset, the data are the end of the file."""
    needed, found = dtype.itemsize * int(np.prod(shape, dtype=float)), file.stat().st_size - max(offset, 0)
    if found < needed or (found > needed + 2 and offset >= 0):  # a line end may follow
        sides = " by ".join(map(str, shape[2::-1]))
        raise InputError(
            file, f"has {found:,} bytes of data, but {sides} voxels of {dtype.name} take {needed:,}"
        )
    return np.memmap(file, dtype, "r", offset if offset >= 0 else found - needed, shape)


def open_nrrd(voxels: Voxels, files: ExitStack) -> Stack:
    import nrrd

    array, header = nrrd.read(str(voxels.file), index_order="C")
    if array.ndim == 4:  # the channels are its fastest axis
        array = array[..., chosen_channel(voxels, array.shape[3])]
    sides = header.get("spacings", np.linalg.norm(header.get("space directions", np.eye(3)), axis=1))
    return Stack.of(voxels.file, array, spacing=tuple(np.asarray(sides, float)[-3:].tolist()))


def open_nifti(voxels: Voxels, files: ExitStack) -> Stack:
    """In the axes of its array, however the file turns them in space."""
    import nibabel

    image = nibabel.load(voxels.file, keep_file_open=True)
    assert isinstance(image, nibabel.Nifti1Pair)
    if len(image.shape) not in (3, 4):
        raise InputError(voxels.file, f"has the shape {image.shape}; it needs three axes, x, y and z")
    rest = [chosen_channel(voxels, count, "volumes") for count in image.shape[3:]]
    spacing = tuple(map(float, image.header.get_zooms()[:3]))
    return Stack(image.shape[2::-1], lambda z: image.dataobj[:, :, z, *rest].T, spacing)


def open_hdf5(voxels: Voxels, files: ExitStack) -> Stack:
    """The axes are z, y, x, as tomography stores them."""
    import h5py

    file, names = files.enter_context(h5py.File(voxels.file, "r", rdcc_nbytes=1 << 28)), list[str]()
    file.visititems(lambda name, own: names.append(name) if getattr(own, "ndim", 0) == 3 else None)
    array = file[chosen_dataset(voxels, names)]
    sides = array.attrs.get("element_size_um")
    return Stack.of(voxels.file, array, spacing=None if sides is None else tuple(map(float, sides[::-1])))


def open_vti(voxels: Voxels, files: ExitStack) -> Stack:
    """The values may belong to the cells or to the points."""
    try:
        from vtkmodules.util.numpy_support import vtk_to_numpy
        from vtkmodules.vtkCommonCore import vtkCommand, vtkObject
        from vtkmodules.vtkIOXML import vtkXMLImageDataReader
    except ImportError as error:
        raise InputError(voxels.file, "needs VTK to be read: pip install vtk") from error

    vtkObject.GlobalWarningDisplayOff()
    reader, failures = vtkXMLImageDataReader(), list[object]()
    reader.AddObserver(vtkCommand.ErrorEvent, lambda *event: failures.append(event))
    reader.SetFileName(str(voxels.file))
    reader.Update()
    image = reader.GetOutput()
    if failures or not image.GetNumberOfPoints():
        raise ValueError("VTK finds no image in it")
    arrays = {
        own.GetArrayName(number): (own.GetArray(number), np.subtract(image.GetDimensions(), less)[::-1])
        for own, less in ((image.GetPointData(), 0), (image.GetCellData(), 1))
        for number in range(own.GetNumberOfArrays())
    }
    values, shape = arrays[chosen_dataset(voxels, list(arrays))]
    array = vtk_to_numpy(values).reshape(*shape, -1)
    return Stack.of(
        voxels.file, array[..., chosen_channel(voxels, array.shape[3])], spacing=image.GetSpacing()
    )
