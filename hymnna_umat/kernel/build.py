"""Building Fortran with f2py, cached by content."""

import hashlib
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from hymnna_umat.errors import HymnnaError
from hymnna_umat.files import write_atomically

# Close to Abaqus's own options: precise arithmetic, locals on the stack.
FLAGS = "-O2 -frecursive -ffp-contract=off"
_SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")


def cache_folder() -> Path:
    if chosen := os.environ.get("HYMNNA_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hymnna-umat"


@cache
def native_flags() -> tuple[str, str]:
    """Options that make training several times as fast, and the processor that they then depend on."""
    require_compiler()
    query = [*shlex.split(os.environ.get("FC") or "gfortran"), "-march=native", "-Q", "--help=target"]
    with suppress(OSError, subprocess.CalledProcessError):
        processor = subprocess.run(query, capture_output=True, text=True, check=True).stdout
        return "-O3 -march=native -frecursive -fno-semantic-interposition", processor
    return "-O3 -frecursive", ""


@cache
def vector_flags() -> tuple[str, str]:
    """For loops over a few vector lanes: they must not be unrolled away, or held back by a possible trap."""
    flags, processor = native_flags()
    if processor:  # it is gfortran
        flags += " -fno-trapping-math -fno-math-errno --param=max-completely-peel-times=7"
    return flags + " -mprefer-vector-width=512" * ("-mprefer-vector-width=" in processor), processor


@cache
def build(source: str, wrapper: str, routines: str, target: tuple[str, str] = (FLAGS, "")) -> ModuleType:
    """Compile fixed-form `source` as it is, and wrap the named routines of the free-form `wrapper`."""
    code = re.sub(r"(?m)^C.*\n", "", source)  # a new verdict in the comments needs no new build
    content = "\0".join([code, wrapper, routines, *target, np.__version__])
    name = "hymnna_" + hashlib.sha256(content.encode()).hexdigest()[:24]
    library = cache_folder() / (name + _SUFFIX)
    if library.exists():
        try:
            return _load(name, library)
        except ImportError:
            pass  # damaged, or built against a Fortran runtime that has gone
    # Each process builds on its own and renames the result, so two at once cannot clash.
    write_atomically(library, _compile(name, source, wrapper, routines, target[0]))
    return _load(name, library)


def has_compiler() -> bool:
    return bool(os.environ.get("FC") or shutil.which("gfortran"))


def require_compiler() -> None:
    if not has_compiler():
        raise HymnnaError(
            "this needs a Fortran compiler. On Debian or Ubuntu: sudo apt-get install gfortran. "
            "For other systems see docs/install.md"
        )


def _load(name: str, library: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, library)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _compile(name: str, source: str, wrapper: str, routines: str, flags: str) -> bytes:
    require_compiler()
    # meson and ninja sit beside the interpreter, also when its environment is not activated.
    search_path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    with tempfile.TemporaryDirectory(prefix="hymnna-") as scratch:
        folder = Path(scratch)
        (folder / "umat.f").write_bytes(source.encode())
        (folder / "wrapper.f90").write_text(wrapper)
        (folder / "vaba_param.inc").write_text(
            "      implicit real*8 (a-h,o-z)\n"
        )  # a VUMAT with double=both
        flags += f" -I{shlex.quote(scratch)}"
        for arguments in (
            ["wrapper.f90", "-m", name, "-h", "wrapper.pyf", "only:", *routines.split(), ":"],
            ["-c", "wrapper.pyf", "umat.f", "wrapper.f90", "--backend", "meson"],
        ):  # f2py never removes its own temporary folder, so that goes into ours
            run = subprocess.run(
                [sys.executable, "-m", "numpy.f2py", *arguments],
                cwd=folder,
                env={**os.environ, "PATH": search_path, "FFLAGS": flags, "CFLAGS": "-O0", "TMPDIR": scratch},
                capture_output=True,
                text=True,
                errors="replace",
            )
            if run.returncode:
                log = write_atomically(cache_folder() / f"{name}.log", run.stdout + run.stderr)
                raise HymnnaError(f"f2py could not build the Fortran; the compiler's output is in {log}")
        return (folder / (name + _SUFFIX)).read_bytes()
