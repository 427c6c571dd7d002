"""Whole commands on seeded rosters: do time and memory grow no faster than the file?

    python benchmarks/roster.py [--any-pairs] [PAIRS ...]

Blood groups follow Saidman's generator. The antigens' rates are made up. Only incompatible pairs enrol,
unless --any-pairs is given. Then nearly everyone can be matched, which is harder to round.
"""

from __future__ import annotations

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

GROUPS, SHARES = ("O", "A", "B", "AB"), (0.4814, 0.3373, 0.1428, 0.0385)
ANTIGENS = {"A2": 0.45, "B7": 0.2}


def draw(pairs: int, path: Path, *, any_pairs: bool = False) -> None:
    """Write `pairs` recipients with a donor, a second donor for 2% of them, and 1% as many altruists."""
    rng = random.Random(pairs)

    def donor(blood: str = "AB", rejected: Sequence[str] = (), *, any_donor: bool = True) -> str | None:
        """A donor's cells; unless `any_donor`, None if they could give to this recipient."""
        group = rng.choices(GROUPS, SHARES)[0]
        carried = [name for name, rate in ANTIGENS.items() if rng.random() < rate]
        fits = group.strip("O") in blood and set(carried).isdisjoint(rejected)
        return (
            f"{group},{' '.join(carried) or 'none'},{rng.randint(20, 70)}" if any_donor or not fits else None
        )

    with path.open("w") as file:
        file.write(
            "donor,donor_blood,donor_hla,donor_age,recipient,recipient_blood,recipient_unacceptable,cpra\n"
        )
        for pair in range(pairs):
            first = None
            while not first:
                blood = rng.choices(GROUPS, SHARES)[0]
                rejected = [name for name in ANTIGENS if rng.random() < 0.25]
                first = donor(blood, rejected, any_donor=any_pairs)
            cpra = round(100 * sum(ANTIGENS[name] for name in rejected))
            recipient = f"R{pair},{blood},{' '.join(rejected)},{cpra}"
            file.write(f"D{pair},{first},{recipient}\n")
            if rng.random() < 0.02 and (second := donor(blood, rejected, any_donor=any_pairs)):
                file.write(f"E{pair},{second},{recipient}\n")
        file.writelines(f"N{altruist},{donor()},,,,\n" for altruist in range(pairs // 100))


def run(*arguments: str | Path) -> tuple[float, float]:
    """Seconds and peak megabytes. Results are not loaded here: a child would inherit that peak."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "kexlogic", *arguments, "-q"], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(os.waitstatus_to_exitcode(status))
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main(sizes: list[int], *, any_pairs: bool) -> None:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        roster, plan, summary = (Path(folder) / name for name in ("roster.csv", "plan.json", "info.json"))
        for pairs in sizes:
            draw(pairs, roster, any_pairs=any_pairs)
            row = {"file MB": roster.stat().st_size / 1e6}
            row["solve s"], row["solve MB"] = run("solve", roster, "-o", plan)
            row["verify s"], row["verify MB"] = run("verify", roster, plan)
            row["info s"], row["info MB"] = run("info", roster, "-o", summary)
            with plan.open() as lines:
                status = next(line for line in lines if line.startswith('  "status"')).split('"')[3]
            types = json.loads(summary.read_text())["types"]
            measured = (f"{name} {value:.1f}" for name, value in row.items())
            print(f"{pairs:,} pairs", f"{types} types", status, *measured, sep=", ", flush=True)
            figures.append(row)
    print(
        "growth:", ", ".join(f"{name} x{figures[-1][name] / first:.1f}" for name, first in figures[0].items())
    )


if __name__ == "__main__":
    given = [int(size) for size in sys.argv[1:] if size != "--any-pairs"]
    main(given or [100_000, 1_000_000], any_pairs="--any-pairs" in sys.argv)
