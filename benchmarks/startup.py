"""Whole processes: `--help`, and `solve` on small pools, first with no compiled kernels and then with them.

    python benchmarks/startup.py POOL [POOL ...]

Run it where kexlogic is installed, not linked to a checkout. All but the first run are medians of nine.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time


def seconds(*arguments: str, runs: int = 9) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-P", "-m", "kexlogic", *arguments], capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


if __name__ == "__main__":
    print(f"--help: {seconds('--help'):.2f} s")
    for pool in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
            first = seconds("solve", pool, runs=1)
            print(f"{pool}: first {first:.1f} s, then {seconds('solve', pool):.2f} s", flush=True)
