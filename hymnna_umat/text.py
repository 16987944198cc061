"""Reading text as editors and spreadsheets save it. Every reader starts here."""

import codecs
from pathlib import Path

from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike

MAX_BYTES = 1 << 30


def read_bytes(path: PathLike) -> bytes:
    """The file's content, or an InputError that says why not."""
    try:
        if Path(path).stat().st_size > MAX_BYTES:
            raise InputError(path, f"is larger than the limit of {MAX_BYTES >> 20} MiB")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error


def read_text(path: PathLike) -> str:
    """Decode UTF-8, UTF-16 or a Windows code page; line ends become newlines."""
    raw = read_bytes(path)
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
