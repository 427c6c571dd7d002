"""Clearing: kexlogic beside kep_solver 4.0.2 at the fastest of its settings.

    pip install '.[benchmark]'
    python benchmarks/clearing.py POOL [POOL ...] [--max-cycle 3] [--max-chain 3] [--time-limit SECONDS]
    python benchmarks/clearing.py POOL [POOL ...] --objective uk
    python benchmarks/clearing.py POOL [POOL ...] --success 0.3

Both maximise the number of transplants or, with `--objective uk`, the five levels of the UK scheme. That
takes kep_solver's JSON, and the chain cap is 2 unless given. With `--success`, kexlogic runs alone, as one
whole command, and its status, time and peak memory are shown.

Reading the pool and compiling kernels are not timed. kexlogic's
time is the median of 25 runs, each on a fresh copy of the pool, and includes verification. kep_solver
runs once at each setting, in a process that is killed when it is slower than its best so far.
A setting whose answer differs from kexlogic's does not count. It is shown, and the exit code is 1.
"""

from __future__ import annotations

import argparse
import gzip
import itertools
import multiprocessing
import os
import signal
import statistics
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

from process import measure

import kexlogic

Setting = tuple[str, int, str, bool]  # the model, build_alt_embed, the solver, reduced-cost fixing
SOLVERS = ["HiGHS", "PULP_CBC_CMD"], [True, False]
SETTINGS = {
    "transplants": list(itertools.product(["PICEF", "CycleAndChainModel"], [0], *SOLVERS)),
    # These levels need embedded exchanges, which its PICEF cannot build. Variant 3 gives another score.
    "uk": list(itertools.product(["CycleAndChainModel"], [2, 1], *SOLVERS)),
}


def ours(path: Path, options: argparse.Namespace) -> tuple[list[float], float]:
    """The value of each level, and the seconds."""
    times = []
    for _ in range(26):
        pool, start = kexlogic.read(path), time.perf_counter()
        plan = kexlogic.solve(
            pool,
            max_cycle=options.max_cycle,
            max_chain=options.max_chain,
            objective=options.objective,
            time_limit=options.time_limit,
        )
        times.append(time.perf_counter() - start)
        if plan.status != "optimal":
            raise SystemExit(f"{path}: kexlogic proved nothing in {options.time_limit:g} s")
    return [level.value for level in plan.levels], statistics.median(times[1:])


def kep_instance(pool: kexlogic.Pool) -> object:
    from kep_solver.entities import Donor, Instance, Transplant

    instance = Instance()
    recipients = [instance.recipient(name) for name in pool.recipients]
    donors = [Donor(name) for name in pool.donors]
    for donor, own in zip(donors, pool.partner.tolist(), strict=True):
        if own < 0:
            donor.NDD = True
        else:
            donor.recipient = recipients[own]
            recipients[own].addDonor(donor)
        instance.addDonor(donor)
    possible = pool.transplants
    for donor, recipient, weight in zip(possible.donor, possible.recipient, possible.weight, strict=True):
        instance.addTransplant(Transplant(donors[donor], recipients[recipient], float(weight)))
    return instance


def kep_read(path: Path) -> object:
    """kep_solver's own reading of the file, with the ages that the UK score needs."""
    from kep_solver.fileio import read_json

    with tempfile.NamedTemporaryFile(suffix=".json") as plain:
        plain.write(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
        plain.flush()
        return read_json(plain.name)


def kep_run(path: Path, options: argparse.Namespace, setting: Setting, pipe: Connection) -> None:
    """Say that the pool is read, and then send the value of each level."""
    import pulp
    from kep_solver import model
    from kep_solver.programme import Programme
    from kep_solver.solving import SolvingOptions

    os.setpgrp()  # CBC is a child process, and has to be killed too
    pool = kexlogic.read(path)
    if options.objective == "uk":
        instance, uncounted = kep_read(path), 0
        levels = [model.EffectiveTwoWay, model.TransplantCount, model.ThreeWay, model.BackArcs, model.UKScore]
    else:
        # It counts each gift to the waiting list, which kexlogic does only in the UK levels.
        instance, uncounted, levels = kep_instance(pool), len(pool.altruists), [model.TransplantCount]
    formulation, embedded, solver, fixing = setting
    programme = Programme(
        [level() for level in levels],
        options.max_cycle,
        options.max_chain + 1,  # kep_solver counts the altruist
        "benchmark",
        build_alt_embed=embedded,
        full_details=False,
        model=getattr(model, formulation),
    )
    solving = SolvingOptions(pulp.getSolver(solver, msg=False), fixing)
    pipe.send(None)
    solution, _ = programme.solve_single(instance, solvingOptions=solving)
    pipe.send([value - uncounted for value in solution.values])


def theirs(path: Path, options: argparse.Namespace, values: list[float]) -> tuple[float, str, list[str]]:
    """The seconds and the setting of kep_solver's fastest run that gives `values`, and those that do not."""
    best, others, failures = (options.time_limit, ""), [], 0
    context = multiprocessing.get_context("spawn")
    for setting in SETTINGS[options.objective]:
        near, far = context.Pipe()
        process = context.Process(target=kep_run, args=(path, options, setting, far))
        process.start()
        far.close()
        try:
            near.recv()
            start = time.perf_counter()
            if near.poll(best[0]):
                name = f"{setting[0]}, {setting[2]}{', RCVF' if setting[3] else ''}"
                name += f", build_alt_embed={setting[1]}" if setting[1] else ""
                found, seconds = near.recv(), time.perf_counter() - start
                if all(abs(a - b) <= 1e-6 for a, b in zip(values, found, strict=True)):
                    best = seconds, name
                else:
                    others.append(f"{name} gives {found} in {seconds:.2f} s")
            else:
                os.killpg(process.pid, signal.SIGKILL)
        except EOFError:
            failures += 1  # it cannot run this setting, and has said why on standard error
        finally:
            process.kill()
            process.join()
    if failures == len(SETTINGS[options.objective]):
        raise SystemExit(f"{path}: kep_solver failed at every setting, so there is nothing to compare")
    return *best, others


def with_failures(options: argparse.Namespace) -> int:
    """Time whole commands. Returns 1 unless every optimum is proven."""
    flags = [
        f"--{name.replace('_', '-')}={value}" for name, value in vars(options).items() if name != "pools"
    ]
    print("| Pool | Status | Expected value | Bound | Time (s) | Peak memory (MB) |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    unproven = 0
    for path in options.pools:
        answer, seconds, megabytes = measure("solve", str(path), *flags)
        unproven += answer["status"] != "optimal"
        print(
            f"| {path.name} | {answer['status']} | {answer['value']} | {answer['bound']} "
            f"| {seconds:.2f} | {megabytes:.0f} |",
            flush=True,
        )
    return 1 if unproven else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pools", nargs="+", type=Path, metavar="POOL")
    parser.add_argument("--max-cycle", type=int, default=3)
    parser.add_argument("--max-chain", type=int, help="default 3, or 2 with --objective uk")
    parser.add_argument("--objective", choices=["transplants", "uk"], default="transplants")
    parser.add_argument("--success", type=float, metavar="P", help="each transplant's chance of success")
    parser.add_argument("--time-limit", type=float, default=120.0, help="seconds for each run (default 120)")
    options = parser.parse_args()
    if options.max_chain is None:
        options.max_chain = 2 if options.objective == "uk" else 3
    if options.success is not None:
        return with_failures(options)
    print("| Pool | Value | kexlogic (s) | kep_solver (s) | Its fastest setting | Ratio | Other answers |")
    print("| --- | ---: | ---: | ---: | --- | ---: | --- |")
    differences = 0
    for path in options.pools:
        values, seconds = ours(path, options)
        other_seconds, setting, others = theirs(path, options, values)
        differences += len(others)
        over, agree = "" if setting else "over ", "; ".join(others) or "none"
        print(
            f"| {path.name} | {', '.join(f'{value:.10g}' for value in values)} | {seconds:.4f} "
            f"| {over}{other_seconds:.2f} | {setting or 'none finished'} "
            f"| {over}{other_seconds / seconds:,.1f}x | {agree} |",
            flush=True,
        )
    return 1 if differences else 0


if __name__ == "__main__":
    raise SystemExit(main())
