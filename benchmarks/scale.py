"""Large Saidman pools: the time to a proof, beside that of the assignment bound alone.

    python benchmarks/scale.py [--pairs 2048] [--altruists 0.05] [--caps 3,3 4,6] [--seeds 3]

The bound is computed by SciPy, from the pool's transplants, and no plan may pass it. Drawing the pool and
compiling are not timed.
"""

import argparse
import resource
import time

import numpy as np
from scipy.optimize import linear_sum_assignment

import kexlogic


def assignment_bound(pool: kexlogic.Pool) -> float:
    """Each recipient takes a donor. Taking their own, who has the same index, means staying out."""
    matrix = np.full((len(pool.recipients), len(pool.donors)), np.inf)
    np.fill_diagonal(matrix, 0)
    matrix[pool.transplants.recipient, pool.transplants.donor] = -1
    return -matrix[linear_sum_assignment(matrix)].sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--pairs", type=int, default=2048)
    parser.add_argument("--altruists", type=float, default=0.05, help="for each pair")
    parser.add_argument("--caps", nargs="+", default=["3,3", "4,6"], help="for cycles and for chains")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    kexlogic.solve(kexlogic.generate("saidman", pairs=512, altruists=5))
    print("| Seed | Caps | Transplants | Status | Seconds | Bound alone (s) | Ratio | Peak MB so far |")
    print("| ---: | --- | ---: | --- | ---: | ---: | ---: | ---: |")
    for seed in range(options.seeds):
        altruists = round(options.altruists * options.pairs)
        pool = kexlogic.generate("saidman", pairs=options.pairs, altruists=altruists, seed=seed)
        start = time.perf_counter()
        bound, alone = assignment_bound(pool), time.perf_counter() - start
        for caps in options.caps:
            cycle, chain = map(int, caps.split(","))
            start = time.perf_counter()
            plan, seconds = (
                kexlogic.solve(pool, max_cycle=cycle, max_chain=chain),
                time.perf_counter() - start,
            )
            if plan.transplants > bound:
                raise SystemExit(f"{plan.transplants} transplants are over the bound of {bound}")
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            figures = f"{seconds:.2f} | {alone:.2f} | {seconds / alone:.1f}x | {peak:.0f}"
            print(f"| {seed} | {caps} | {plan.transplants} | {plan.status} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
