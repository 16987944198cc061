"""Whether a cell fits into this machine, asked before the long work."""

from contextlib import suppress
from pathlib import Path

import psutil

from hymnna_umat.errors import InputError

_CONTAINER = Path("/sys/fs/cgroup/memory.max")


def machine_bytes() -> float:
    """All of them, since other programs come and go. A container or ulimit may allow fewer."""
    limits = [psutil.virtual_memory().total]
    with suppress(OSError, ValueError):
        limits.append(int(_CONTAINER.read_text()))
    with suppress(AttributeError):  # not every system has such limits
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def require_room(file: Path, needed: float, what: str, advice: str) -> None:
    if needed > (room := machine_bytes()):
        cause = (
            f"{what}, which would take about {needed / 1e9:,.0f} GB, and this machine has {room / 1e9:.0f} GB"
        )
        raise InputError(file, f"{cause}; {advice}")


def fitting_workers(wanted: int, each: float) -> int:
    """The main process holds the cell too."""
    return int(max(min(wanted, machine_bytes() // each - 1), 1))
