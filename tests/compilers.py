"""Compiling the exported file by hand, as a user or Abaqus would."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

HOSTS = Path(__file__).parent / "hosts"
PARANOID = ["-O1", "-fcheck=all", "-finit-real=snan", "-ffpe-trap=invalid,zero,overflow"]


def tool(*names):
    """The first of these on PATH. CI must have it; elsewhere the test is skipped."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found and not os.environ.get("CI"):
        pytest.skip(f"{names[0]} is not installed")
    assert found, f"{names[0]} is not installed"
    return found


def run(folder, *command, **options):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_host(folder, source, host, flags, compiler="gfortran"):
    (folder / "umat.f").write_text(source)
    run(folder, compiler, *flags, "umat.f", HOSTS / "stubs.f90", HOSTS / f"{host}.f90", "-o", host)
    return folder / host
