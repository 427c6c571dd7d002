"""Scored pools: kexlogic beside kep_solver 4.0.2 and a plain PICEF on HiGHS.

    pip install '.[benchmark]'
    python benchmarks/scored.py POOL:CYCLE_CAP:CHAIN_CAP [...] [--time-limit SECONDS] [--workers N ...]

All maximise the total weight. Reading the pool and compiling kernels are not timed; building the model is.
kexlogic runs first and alone, once for each number of workers. The other two use one core each, and run side
by side. kep_solver has PICEF on CBC, and gives an answer only when it has a proof. The exit code is 1 if a
plan beats another's bound.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import numpy as np
from clearing import kep_instance

import kexlogic

GRACE = 5  # seconds after the limit, in which a solver may still answer


class Case(NamedTuple):
    path: Path
    max_cycle: int
    max_chain: int


class Outcome(NamedTuple):
    value: float = 0.0
    bound: float = math.inf
    seconds: float = math.inf

    @property
    def proven(self) -> bool:
        return self.bound - self.value < 1e-6 * self.value

    def __str__(self) -> str:
        if self.proven:
            return f"{self.seconds:.2f} s"
        if not self.value or self.bound == math.inf:
            return f"no bound, {self.value:,.0f}" if self.value else "no plan"
        return f"{100 * (self.bound - self.value) / self.bound:.2f}%"


def ours(case: Case, limit: float, workers: int) -> Outcome:
    pool, start = kexlogic.read(case.path), time.perf_counter()
    caps = {"max_cycle": case.max_cycle, "max_chain": case.max_chain}
    plan = kexlogic.solve(pool, **caps, time_limit=limit, workers=workers)
    return Outcome(plan.value, plan.bound, time.perf_counter() - start)


def member_arcs(pool: kexlogic.Pool) -> list[dict[int, float]]:
    """The best weight from each member to each recipient. The recipients come first, and then altruists."""
    altruists = np.flatnonzero(pool.partner < 0)
    member = pool.partner.copy()
    member[altruists] = len(pool.recipients) + np.arange(len(altruists))
    arcs: list[dict[int, float]] = [{} for _ in range(len(pool.recipients) + len(altruists))]
    possible = pool.transplants
    rows = member[possible.donor].tolist(), possible.recipient.tolist(), possible.weight.tolist()
    for tail, head, weight in zip(*rows, strict=True):
        arcs[tail][head] = max(weight, arcs[tail].get(head, weight))
    return arcs


def cycles(arcs: list[dict[int, float]], path: list[int], weight: float, cap: int):
    """Those that go on from `path`, whose first member is their least."""
    if path[0] in arcs[path[-1]]:
        yield path, weight + arcs[path[-1]][path[0]]
    if len(path) < cap:
        for head, more in arcs[path[-1]].items():
            if head > path[0] and head not in path:
                yield from cycles(arcs, [*path, head], weight + more, cap)


def picef(pool: kexlogic.Pool, case: Case, deadline: float) -> tuple[float, float]:
    """A variable for each cycle, and for each arc at each place in a chain that it can have."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csc_array

    arcs, recipients, columns = member_arcs(pool), len(pool.recipients), []
    size = len(arcs)
    for first in range(recipients):
        for members, weight in cycles(arcs, [first], 0.0, case.max_cycle):
            columns.append((weight, dict.fromkeys(members, 1)))
    givers = set(range(recipients, size))
    for place in range(case.max_chain):  # row place * size + v: v gives there only if v has just received
        for tail, head in [(one, other) for one in givers for other in arcs[one] if other != one]:
            entries = {place * size + tail: 1, head: 1, (place + 1) * size + head: -1}
            columns.append((arcs[tail][head], entries))
        givers = {head for tail in givers for head in arcs[tail]}
    places = [(row, at, entry) for at, (_, entries) in enumerate(columns) for row, entry in entries.items()]
    row, column, entry = np.array(places).T
    limits = np.arange((case.max_chain + 1) * size) < size
    rows = LinearConstraint(csc_array((entry, (row, column)), (len(limits), len(columns))), ub=limits)
    options = {"time_limit": max(0.1, deadline - time.perf_counter()), "mip_rel_gap": 0}
    cost = -np.array([weight for weight, _ in columns])
    answer = milp(cost, constraints=rows, integrality=1, bounds=(0, 1), options=options)
    return (0.0, math.inf) if answer.x is None else (-answer.fun, -answer.mip_dual_bound)


def kep_solver(pool: kexlogic.Pool, case: Case, _: float) -> tuple[float, float]:
    import pulp
    from kep_solver import model
    from kep_solver.graph import Vertex
    from kep_solver.programme import Programme
    from kep_solver.solving import SolvingOptions

    instance = kep_instance(pool)
    weights = {(each.donor.id, each.recipient.id): each.weight for each in instance.transplants}

    class Weight(model.TransplantCount):
        def edgeValue(self, graph, edge, position=None):
            sink = edge.end.index == Vertex.sink().index  # the waiting list
            return 0 if sink else weights[edge.donor.id, edge.end.donor.recipient.id]

        def value(self, graph, exchange):
            members = exchange.vertices
            steps = zip(members, members[1:] if exchange.chain else [*members[1:], members[0]], strict=False)
            return sum(weights[tail.donor.id, head.donor.recipient.id] for tail, head in steps)

    caps = case.max_cycle, case.max_chain + 1  # it counts the altruist
    programme = Programme([Weight()], *caps, "", build_alt_embed=0, full_details=False, model=model.PICEF)
    solving = SolvingOptions(pulp.getSolver("PULP_CBC_CMD", msg=False), False)
    (value,) = programme.solve_single(instance, solvingOptions=solving)[0].values
    return value, value


def child(solver, case: Case, limit: float, pipe: Connection) -> None:
    os.setpgrp()  # CBC is a child process, and has to be killed too
    pool = kexlogic.read(case.path)
    pipe.send(None)
    start = time.perf_counter()
    pipe.send(Outcome(*solver(pool, case, start + limit), time.perf_counter() - start))


def theirs(solver, case: Case, limit: float) -> Outcome:
    context = multiprocessing.get_context("spawn")
    near, far = context.Pipe()
    process = context.Process(target=child, args=(solver, case, limit, far))
    process.start()
    far.close()
    try:
        near.recv()
        return near.recv() if near.poll(limit + GRACE) else Outcome()
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.join()


def case_of(text: str) -> Case:
    path, cycle, chain = text.rsplit(":", 2)
    return Case(Path(path), int(cycle), int(chain))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="+", type=case_of, metavar="POOL:CYCLE_CAP:CHAIN_CAP")
    parser.add_argument("--time-limit", type=float, default=30.0, help="seconds for each run (default 30)")
    parser.add_argument("--workers", type=int, nargs="+", default=[2], help="default 2")
    options, faults = parser.parse_args(), 0
    names = [*(f"kexlogic, {count} workers" for count in options.workers), "PICEF on HiGHS", "kep_solver"]
    print(f"| Pool | Caps | Best value | {' | '.join(names)} |\n| --- | --- |{' ---: |' * (1 + len(names))}")
    limit = options.time_limit
    for case in options.cases:
        ours(case, 2.0, 1)  # loads the kernels
        outcomes = [ours(case, limit, count) for count in options.workers]
        with ThreadPoolExecutor() as threads:
            outcomes += threads.map(theirs, [picef, kep_solver], [case] * 2, [limit] * 2)
        best = max(outcome.value for outcome in outcomes)
        faults += best > min(outcome.bound for outcome in outcomes) * (1 + 1e-6)
        cells = [case.path.name, f"{case.max_cycle}, {case.max_chain}", f"{best:,.0f}", *map(str, outcomes)]
        print(f"| {' | '.join(cells)} |", flush=True)
    return 1 if faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
