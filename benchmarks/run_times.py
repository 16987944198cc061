"""Wall time and peak memory of `hymnna run` with an empty build cache: `run_times.py FOLDER ARGS...`."""

import os
import subprocess
import sys
import tempfile
import time


def memory_of(session: int) -> int:
    """Resident bytes of all processes in a session."""
    listing = subprocess.run(["ps", "-o", "rss=", "--sid", str(session)], capture_output=True, check=False)
    return 1024 * sum(map(int, listing.stdout.split()))


def main(folder: str, *arguments: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        start, peak = time.perf_counter(), 0
        command = [sys.executable, "-m", "hymnna_umat", "run", "-o", folder, *arguments]
        process = subprocess.Popen(command, env=os.environ | {"HYMNNA_CACHE": cache}, start_new_session=True)
        while process.poll() is None:
            peak = max(peak, memory_of(process.pid))
            time.sleep(0.5)
    print(f"{time.perf_counter() - start:.0f} s, {peak / 1e9:.2f} GB in all processes")
    sys.exit(process.returncode)


if __name__ == "__main__":
    main(*sys.argv[1:])
