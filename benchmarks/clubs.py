"""Schedules: the tuned search beside the plain model, and the gain of frames over one batch.

    python benchmarks/clubs.py speed POOL [--frames 40] [--frame-size 4] [--objective weight]
    python benchmarks/clubs.py gain POOL [POOL ...] [--seeds 10]

`speed` gives the paper's Formulation 1, whole, to CP-SAT at its default settings, with no start. `gain`
follows the paper's section 5: unit weights, cap 4, and 70% of the transplants removed at random.
"""

from __future__ import annotations

import argparse
import statistics
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model
from process import measure

import kexlogic
from kexlogic.generators.generating import thinned


def plain_model(pool: kexlogic.Pool, options: argparse.Namespace) -> tuple[float | None, float | None]:
    """The value and the bound, where CP-SAT has them."""
    start, model, possible = time.perf_counter(), cp_model.CpModel(), pool.transplants
    weights = possible.weight if options.objective == "weight" else np.ones(len(possible))
    once, worth = defaultdict(list), []
    owed = dict.fromkeys(range(len(pool.recipients)), 0)
    for _ in range(options.frames):
        chosen = [model.new_bool_var("") for _ in range(len(possible))]
        change = defaultdict(list)
        for x, donor, recipient in zip(
            chosen, possible.donor.tolist(), possible.recipient.tolist(), strict=True
        ):
            once["donor", donor].append(x)
            once["recipient", recipient].append(x)
            change[recipient].append(x)
            change[int(pool.partner[donor])].append(-x)
        for club, before in owed.items():
            owed[club] = model.new_int_var(0, 1, "")
            model.add(owed[club] == before + sum(change[club]))
        model.add(sum(chosen) <= options.frame_size)
        worth.append(cp_model.LinearExpr.weighted_sum(chosen, weights.tolist()))
    for choices in once.values():
        model.add_at_most_one(choices)
    model.maximize(sum(worth))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(1.0, options.time_limit - (time.perf_counter() - start))
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return (solver.objective_value, solver.best_objective_bound) if found else (None, None)


def speed(options: argparse.Namespace) -> None:
    (path,) = options.pools
    flags = [
        f"--{name.replace('_', '-')}={getattr(options, name)}"
        for name in ("frames", "frame_size", "objective", "time_limit")
    ]
    ours, seconds, megabytes = measure("schedule", str(path), *flags)
    print(f"kexlogic: {ours}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
    start = time.perf_counter()
    value, bound = plain_model(kexlogic.read(path), options)
    print(f"plain model: value {value}, bound {bound}, {time.perf_counter() - start:.1f} s")
    if value is not None and (value > ours["bound"] + 1e-6 or ours["value"] > bound + 1e-6):
        raise SystemExit("the two disagree")


def relative(value: float, batch: float) -> str:
    """A short time limit may leave the batch with no transplant."""
    return f"{value / batch - 1:.0%}" if batch else "n/a"


def gain(options: argparse.Namespace) -> None:
    print("| Pool | Altruists | Batch | Frames | Gain | Frames, two donors | Gain | Proven |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | --- |")
    limits = {"objective": "transplants", "frame_size": 4, "time_limit": options.time_limit}
    for path in options.pools:
        whole, runs = kexlogic.read(path), []
        for seed in range(options.seeds):
            pool = thinned(whole, 0.7, np.random.default_rng(seed))
            one = kexlogic.schedule(pool, compare=True, **limits)
            runs.append((one.batch, one, kexlogic.schedule(pool, multiplier=2, **limits)))
        batch, one, two = (
            statistics.mean(result.value if result else 0 for result in column)
            for column in zip(*runs, strict=True)
        )
        proven = sum(result.status == "optimal" for results in runs for result in results if result)
        print(
            f"| {path.name} | {len(whole.altruists)} | {batch:.1f} | {one:.1f} | {relative(one, batch)} "
            f"| {two:.1f} | {relative(two, batch)} | {proven} of {3 * len(runs)} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["speed", "gain"])
    parser.add_argument("pools", nargs="+", type=Path, metavar="POOL")
    parser.add_argument("--frames", type=int, default=40)
    parser.add_argument("--frame-size", type=int, default=4)
    parser.add_argument("--objective", default="weight")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--time-limit", type=float, default=60.0)
    arguments = parser.parse_args()
    {"speed": speed, "gain": gain}[arguments.what](arguments)
