"""Simulation: the time and memory of 100 periods of a pool of about 250 pairs, as a whole command.

python benchmarks/simulation.py
"""

import statistics

from process import measure

COMMON = "simulate --periods 100 --initial 400 --expiry 0.02"
SETTINGS = ["--arrivals 16", "--arrivals 16 --success 0.7", "--kind sparse --arrivals 9 --bridge"]

if __name__ == "__main__":
    print(
        "| Setting | Mean pool | Transplants | Status | Seconds | Peak MB |\n| --- | ---: | ---: | --- | "
        "---: | ---: |"
    )
    for setting in SETTINGS:
        found, seconds, megabytes = measure(
            *f"{COMMON} {setting}".split(), keys=("status", "transplants", "history")
        )
        size = statistics.fmean(
            row["waiting"] + row["transplants"] + row["expired"] for row in found["history"]
        )
        print(
            f"| `{setting}` | {size:.0f} | {found['transplants']} | {found['status']} | {seconds:.1f} | "
            f"{megabytes:.0f} |"
        )
