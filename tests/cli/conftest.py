import subprocess
import sys

import pytest


@pytest.fixture
def hymnna(tmp_path):
    def run(*arguments, fails=False):
        done = subprocess.run(
            [sys.executable, "-m", "hymnna_umat", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert bool(done.returncode) == fails and "Traceback" not in done.stderr, done.stderr
        return done.stderr if fails else done.stdout

    return run
