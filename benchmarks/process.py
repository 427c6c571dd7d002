"""One whole kexlogic command: its answer, its wall time and its peak memory.

    python benchmarks/process.py solve POOL --max-chain 0

The memory is the peak resident size of the largest process, as the system reports it on Linux.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHOWN = ("status", "value", "bound", "bits", "lower_bound")


def measure(*arguments: str, keys: tuple[str, ...] = SHOWN) -> tuple[dict[str, object], float, float]:
    """The result, the seconds and the megabytes of a command that writes its result to a file."""
    with tempfile.TemporaryDirectory() as folder:
        output, start = Path(folder) / "result.json", time.perf_counter()
        process = subprocess.Popen([sys.executable, "-m", "kexlogic", *arguments, "-q", "-o", output])
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(os.waitstatus_to_exitcode(status))
        result = json.loads(output.read_text())
    return {key: result[key] for key in keys if key in result}, seconds, usage.ru_maxrss / 1024


if __name__ == "__main__":
    answer, seconds, megabytes = measure(*sys.argv[1:])
    print(
        *(f"{key} {value}" for key, value in answer.items()),
        f"{seconds:.2f} s",
        f"{megabytes:.0f} MB",
        sep=", ",
    )
