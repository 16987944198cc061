"""Reading text as editors and spreadsheets save it. Every reader starts here."""

import codecs
from pathlib import Path

from hymnna_umat.errors import InputError
from hymnna_umat.files import PathLike

MAX_BYTES = 1 << 30

# For bytes that are not UTF-8. The five that this code page leaves undefined stay distinct, as in Windows.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_bytes(path: PathLike) -> bytes:
    """The file's content, or an InputError that says why not."""
    try:
        if Path(path).stat().st_size > MAX_BYTES:
            raise InputError(path, f"is larger than the limit of {MAX_BYTES >> 20} MiB")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error


def read_text(path: PathLike) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a Windows code page; line ends become newlines."""
    return decode(read_bytes(path), path)


def decode(raw: bytes, path: PathLike) -> str:
    encoding = _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(path, f"is not a text file, or is {encoding.upper()} that is cut off") from None
        # All code pages agree on digits and ASCII names; other letters occur only in labels.
        text = raw.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)
    # Files joined end to end have byte-order marks inside, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(path, f"is not a text file: it has a zero byte in line {line}")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(raw: bytes) -> str | None:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    start = raw[:2000].rstrip(b"\0")
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None
