"""Every rule of a match run, written plainly, and the best plan by trying them all."""

import math
from collections import namedtuple

from kexlogic import Objective, Pool
from kexlogic.model.rules.declaring import PRESETS
from tests import brute

Step = namedtuple("Step", "donor recipient weight success half")


def completed(pool):
    """The pool of the silver-bullet model."""
    known = {(step.donor, step.recipient): step for step in steps_of(pool)}
    cells = [(d, r) for d in range(len(pool.donors)) for r in range(len(pool.recipients))]
    return with_steps(pool, [known.get(cell, Step(*cell, 1.0, 1.0, True)) for cell in cells])


def steps_of(pool):
    return [
        Step(*row)
        for row in zip(*(column.tolist() for column in vars(pool.transplants).values()), strict=True)
    ]


def with_steps(pool, steps, **fields):
    columns = {
        name: [step[place] for step in steps]
        for place, name in enumerate(("weight", "success", "suppressant"), 2)
    }
    fields = fields or {"donor_fields": pool.donor_fields, "recipient_fields": pool.recipient_fields}
    return Pool.from_arrays(
        pool.donors, pool.recipients, pool.partner, [step[:2] for step in steps], **columns, **fields
    )


class Oracle:
    def __init__(self, pool, **rules):
        self.pool, self.rules = pool, rules
        self.partner, self.real = pool.partner.tolist(), {s[:2] for s in steps_of(pool) if not s.half}
        steps = steps_of(completed(pool) if rules.get("suppressant_model") == "silver-bullet" else pool)
        if rules.get("protect_compatible"):
            steps = [
                s
                for s in steps
                if not (s.half and any((d, s.recipient) in self.real for d in self.donors_of(s.recipient)))
            ]
        steps = [
            s._replace(success=rules.get("success", s.success))
            for s in steps
            if rules.get("suppressants") or not s.half
        ]
        listed = with_steps(pool, [step._replace(half=False) for step in steps])
        found = brute.exchanges(listed, rules.get("max_cycle", 3), rules.get("max_chain", 3))
        self.exchanges = [
            (kind, [steps[row] for row in rows], brute.members(listed, kind, rows)) for kind, rows in found
        ]

    def donors_of(self, recipient):
        return [donor for donor, own in enumerate(self.partner) if own == recipient]

    def plans(self, start=0, used=frozenset()):
        yield []
        for place in range(start, len(self.exchanges)):
            kind, steps, members = self.exchanges[place]
            if not used & members:
                yield from ([(kind, steps), *rest] for rest in self.plans(place + 1, used | members))

    def allows(self, plan):
        rules, pool, steps = self.rules, self.pool, [step for _, steps in plan for step in steps]
        has = {pool.recipients[s.recipient] for s in steps} | {
            (pool.donors[s.donor], pool.recipients[s.recipient]) for s in steps
        }
        limits = [(self.value(c.objective, plan), c) for c in rules.get("constraints", ())]
        return (
            sum(step.half for step in steps) <= rules.get("suppressants", 0)
            and has >= set(rules.get("require", ()))
            and not has & set(rules.get("forbid", ()))
            and (len(steps) == len(pool.recipients) or not rules.get("require_all"))
            and all(c.at_least is None or value >= c.at_least - 1e-9 for value, c in limits)
            and all(c.at_most is None or value <= c.at_most + 1e-9 for value, c in limits)
        )

    def best(self):
        """The value of each level, or None if no plan is allowed."""
        plans = [plan for plan in self.plans() if self.allows(plan)]
        if plans and self.rules.get("fair_alpha") is not None:
            floor = self.rules["fair_alpha"] * max(self.value("group", plan) for plan in plans)
            plans = [plan for plan in plans if self.value("group", plan) >= floor - 1e-10]
        levels = []
        for given in self.rules.get("objective", ["weight"]) if plans else ():
            for level in PRESETS.get(given, [given]):
                values = [self.value(level, plan, self.rules.get("fair_beta") or 0) for plan in plans]
                fewest = level.minimise if isinstance(level, Objective) else level.startswith("fewest-")
                levels.append(min(values) if fewest else max(values))
                plans = [
                    plan for plan, value in zip(plans, values, strict=True) if abs(value - levels[-1]) < 1e-10
                ]
        return levels or None

    def value(self, objective, plan, beta=0):
        name = objective.name if isinstance(objective, Objective) else objective.removeprefix("fewest-")
        lone = self.partner.count(-1) - sum(kind == "chain" for kind, _ in plan)
        total = sum(self.worth(name, kind, steps, beta) for kind, steps in plan)
        if (
            name == "total-size"
            or name == "size-1"
            or (name in ("weight", "transplants", "utility") and self.rules.get("waiting_list"))
        ):
            total += lone
        return total + (sum(self.pool.recipient_fields.get("waiting_gain", ())) if name == "utility" else 0)

    def worth(self, name, kind, steps, beta):
        chain, length, pool = kind == "chain", len(steps), self.pool
        size = length + (chain and bool(self.donors_of(steps[-1].recipient)))
        group = [pool.recipients[step.recipient] in self.rules.get("group", ()) for step in steps]
        alive = [math.prod(s.success for s in (steps[: at + 1] if chain else steps)) for at in range(length)]

        def expected(values):
            return sum(value * chance for value, chance in zip(values, alive, strict=True))

        stem, _, number = name.rpartition("-")
        if number.isdigit():
            return {"size": size, "cycles": length * (not chain), "chains": length * chain}[stem] == int(
                number
            )
        # A chain that breaks off ends in a gift, and a whole one does if a donor is left.
        last = chain * (1 - alive[-1] + alive[-1] * (size - length)) * bool(self.rules.get("waiting_list"))
        return {
            "weight": lambda: (
                expected(s.weight * (1 + beta * g) for s, g in zip(steps, group, strict=True)) + last
            ),
            "transplants": lambda: expected(1 + beta * g for g in group) + last,
            "planned": lambda: length,
            "group": lambda: expected(group),
            "compatible": lambda: sum(not step.half for step in steps),
            "suppressants": lambda: sum(step.half for step in steps),
            "utility": lambda: (
                expected(s.weight - pool.recipient_fields["waiting_gain"][s.recipient] for s in steps) + last
            ),
            "exchanges": lambda: 1,
            "cycles": lambda: not chain,
            "chains": lambda: chain,
            "total-size": lambda: size,
            "effective-two-ways": lambda: (
                size == 2 or (size == 3 and (chain or self.back_arcs(chain, steps) > 0))
            ),
            "back-arcs": lambda: self.back_arcs(chain, steps) if size == 3 else 0,
            "uk-score": lambda: self.score(chain, steps),
            "odd donors": lambda: expected(step.donor % 2 for step in steps),
            "squares": lambda: length**2 - 3 * chain,
            "spread": lambda: max(s.recipient for s in steps) - min(s.recipient for s in steps),
        }[name]()

    def back_arcs(self, chain, steps):
        def back(u, v):
            return any((donor, u) in self.real for donor in self.donors_of(v))

        a, b, *c = (step.recipient for step in steps)
        return (
            1 + ((steps[0].donor, b) in self.real) + back(a, b)
            if chain
            else back(a, b) + back(b, *c) + back(*c, a)
        )

    def score(self, chain, steps):
        age = self.pool.donor_fields["age"]
        onward = [[step.donor] for step in steps[1:]] + [
            self.donors_of(steps[-1].recipient) if chain else [steps[0].donor]
        ]
        gaps = [
            [abs(age[step.donor] - age[donor]) for donor in donors]
            for step, donors in zip(steps, onward, strict=True)
        ]
        bonus = sum(
            max((3 * (gap <= 20) + (70 - gap) ** 2 / 100000 for gap in some), default=0) for some in gaps
        )
        return bonus + sum(step.weight for step in steps)


def _spread(pool, exchange):
    places = [pool.recipients.index(step.recipient) for step in exchange.transplants]
    return max(places) - min(places)


OWN = [
    Objective("odd donors", per_transplant=lambda _, transplants: transplants.donor % 2, expected=True),
    Objective("squares", per_length=lambda kind, length: length**2 - 3 * (kind == "chain")),
    Objective("spread", per_exchange=_spread, minimise=True),
]
