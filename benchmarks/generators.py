"""`generate uk` beside kep_solver 4.0.2's generator for the same paper, and `generate heterogeneous` alone.

    python benchmarks/generators.py [--pairs 200] [--altruists 10] [--seeds 400]

Each figure is a mean over the seeds, with its standard error. kexlogic clears both sides' pools, and proves
every optimum. The exit code is 1 if two means are more than 4 standard errors apart.
"""

import argparse
import random
from collections.abc import Sequence

import numpy as np

import kexlogic

Figures = dict[str, float]
GROUPS = "O", "A", "B", "AB"


def kep_solver_pool(pairs: int, altruists: int, seed: int) -> kexlogic.Pool:
    from kep_solver.published_generators import uk_nhs_generator2022

    random.seed(seed)  # it draws from the global generator
    instance = uk_nhs_generator2022().draw(pairs, altruists)
    donors, recipients = list(instance.allDonors()), list(instance.allRecipients())
    row, column = ({each.id: at for at, each in enumerate(side)} for side in (donors, recipients))
    return kexlogic.Pool.from_arrays(
        list(row),
        list(column),
        [-1 if donor.NDD else column[donor.recipient.id] for donor in donors],
        [(row[each.donor.id], column[each.recipient.id]) for each in instance.transplants],
        donor_fields={"blood": [donor.bloodGroup.name for donor in donors]},
        recipient_fields={
            "blood": [recipient.bloodGroup.name for recipient in recipients],
            "cpra": [recipient.cPRA for recipient in recipients],
        },
    )


def described(pool: kexlogic.Pool) -> Figures:
    """Figures of a pool with blood groups and cPRA, nearly all in per cent."""
    gives, takes = (np.array(side["blood"]) for side in (pool.donor_fields, pool.recipient_fields))
    cpra, paired = np.array(pool.recipient_fields["cpra"]), pool.partner >= 0
    own = pool.partner[paired]
    brought = np.bincount(own)
    allowed = (gives[paired] == "O") | (gives[paired] == takes[own]) | (takes[own] == "AB")
    suited = np.bincount(own, allowed) > 0
    offered = np.bincount(pool.transplants.recipient, minlength=len(takes)) / len(gives)
    sides = {"Recipients": takes, "Paired donors": gives[paired], "Altruists": gives[~paired]}
    shares = {
        "Density": offered,
        "Density at cPRA 0": offered[cpra == 0],
        "Density at cPRA between 0 and 95": offered[(cpra > 0) & (cpra < 0.95)],
        "Density at cPRA of 95 or more": offered[cpra >= 0.95],
        "Recipients whom no donor suits": offered == 0,
        **{f"{name} of blood {group}": side == group for name, side in sides.items() for group in GROUPS},
        "Recipients with a blood-compatible donor": suited,
        "Mean cPRA with such a donor": cpra[suited],
        "Mean cPRA without": cpra[~suited],
        "Recipients of cPRA 0": cpra == 0,
        "Recipients of cPRA 85 or more": cpra >= 0.85,
        "Recipients of cPRA 100": cpra == 1,
        "Recipients with three or four donors": brought > 2,
    }
    figures = {f"{name} (%)": 100 * values.mean() for name, values in shares.items()}
    return figures | {"Donors for each recipient": brought.mean()}


def optima(pool: kexlogic.Pool) -> Figures:
    figures = {}
    for cycle, chain in (2, 0), (3, 2):
        plan = kexlogic.solve(pool, objective="transplants", max_cycle=cycle, max_chain=chain, workers=1)
        if plan.status != "optimal":
            raise SystemExit("an optimum was not proven; lower --pairs")
        figures[f"Most transplants at caps {cycle} and {chain}"] = plan.value
    return figures


def estimates(pools: Sequence[Figures]) -> dict[str, tuple[float, float]]:
    """Each figure's mean and its standard error."""
    columns = {name: np.array([pool[name] for pool in pools]) for name in pools[0]}
    return {name: (each.mean(), each.std(ddof=1) / len(each) ** 0.5) for name, each in columns.items()}


def gaps(ours: Sequence[Figures], theirs: Sequence[Figures]) -> Figures:
    """By how many standard errors our mean of each figure is above theirs."""
    other = estimates(theirs)
    return {
        name: (mean - other[name][0]) / np.hypot(error, other[name][1])
        for name, (mean, error) in estimates(ours).items()
    }


def compare(pairs: int, altruists: int, seeds: range) -> float:
    """Print the table, and return the widest gap."""
    sides = [
        [described(pool) | optima(pool) for pool in pools]
        for pools in (
            (kexlogic.generate("uk", pairs=pairs, altruists=altruists, seed=seed) for seed in seeds),
            (kep_solver_pool(pairs, altruists, seed) for seed in seeds),
        )
    ]
    found, apart = [estimates(side) for side in sides], gaps(*sides)
    print("| Figure | kexlogic | kep_solver | Standard errors apart |\n| --- | ---: | ---: | ---: |")
    for name, gap in apart.items():
        print(f"| {name} |", *("{:.3f} ± {:.3f} |".format(*side[name]) for side in found), f"{gap:.1f} |")
    return float(np.abs(list(apart.values())).max())


def heterogeneous(pairs: int, altruists: int, seeds: range) -> None:
    pools = (
        kexlogic.generate("heterogeneous", pairs=pairs, altruists=altruists, seed=seed) for seed in seeds
    )
    mean, error = estimates([{"arcs": len(pool.transplants)} for pool in pools])["arcs"]
    expected = (pairs + altruists - 1) * (pairs / 4 + 1 / 2)
    print(
        f"\nheterogeneous: {mean:,.1f} ± {error:.1f} possible transplants; its model expects {expected:,.1f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--altruists", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=400)
    asked = parser.parse_args()
    widest = compare(asked.pairs, asked.altruists, range(asked.seeds))
    heterogeneous(asked.pairs, asked.altruists, range(asked.seeds))
    raise SystemExit(0 if widest <= 4 else 1)
