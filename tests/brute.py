"""Clearing by exhaustive search, from the pool alone."""

from functools import cache


def exchanges(pool, max_cycle, max_chain):
    """Every exchange, as (kind, rows of pool.transplants)."""
    possible, partner = pool.transplants, pool.partner.tolist()
    donor, recipient = possible.donor.tolist(), possible.recipient.tolist()
    usable = [row for row in range(len(possible)) if not possible.suppressant[row]]

    def paths(path, cap):
        yield path
        seen = {recipient[row] for row in path}
        for row in usable if len(path) < cap else ():
            if partner[donor[row]] == recipient[path[-1]] and recipient[row] not in seen:
                yield from paths((*path, row), cap)

    for row in usable:
        origin = partner[donor[row]]
        if origin < 0 and max_chain >= 1:
            yield from (("chain", path) for path in paths((row,), max_chain))
        elif origin >= 0 and max_cycle >= 1:
            for path in paths((row,), max_cycle):
                if recipient[path[-1]] == origin == min(recipient[step] for step in path):
                    yield "cycle", path


def members(pool, kind, rows):
    """The recipients of an exchange, and its altruist as a negative number."""
    altruist = [-1 - int(pool.transplants.donor[rows[0]])] * (kind == "chain")
    return frozenset([*pool.transplants.recipient[list(rows)].tolist(), *altruist])


def best_value(pool, max_cycle=3, max_chain=3, objective="weight"):
    worth = {}
    for kind, rows in exchanges(pool, max_cycle, max_chain):
        value = len(rows) if objective == "transplants" else float(pool.transplants.weight[list(rows)].sum())
        group = members(pool, kind, rows)
        worth[group] = max(value, worth.get(group, value))

    @cache
    def best(free):
        if not free:
            return 0
        first = min(free)
        using = (
            value + best(free - group) for group, value in worth.items() if first in group and group <= free
        )
        return max([best(free - {first}), *using])

    return best(frozenset().union(*worth))
