"""Pools like those of the UK's scheme (Delorme et al., 2022, doi:10.1016/j.cor.2022.105707).

Its figures describe people who did join the scheme, so nobody is drawn and then turned away as compatible.
A recipient's blood group sets the odds of their donors' groups, and those set the odds of their cPRA. The
cPRA gives a chance of suiting a donor whose blood group allows it, which is far from 1 - cPRA.

The values are the paper's, for its rule Band-PRA0, as kep_solver 4.0.2 lists them.
"""

from collections.abc import Sequence

import numpy as np

from kexlogic.generators.kinds import Kind, People
from kexlogic.generators.people import Random, Traits, blood_allows, drawn
from kexlogic.model import Flags, Floats, Ints

_RECIPIENT_BLOOD = (0.6293, 0.2325, 0.1119, 0.0263)
_ALTRUIST_BLOOD = (0.493, 0.399, 0.0939, 0.0141)
_DONOR_BLOOD = (  # a row for each blood group of their recipient
    (0.3721, 0.4899, 0.1219, 0.0161),
    (0.2783, 0.6039, 0.0907, 0.0271),
    (0.2910, 0.2719, 0.3689, 0.0682),
    (0.3166, 0.4271, 0.1910, 0.0653),
)
_DONORS = (0.9112, 0.0769, 0.0105, 0.0014)  # the shares of recipients who bring one to four

# Bands are in per cent, and their weights are whole numbers in just the published proportions.
_CPRA_BANDS = (
    *((0, 0), (1, 10), (10, 20), (20, 30), (30, 40), (40, 50), (50, 60), (60, 70), (70, 80), (80, 85)),
    *((85, 90), *((exactly, exactly) for exactly in range(90, 101))),
)
# For a recipient with a blood-compatible donor of their own, and for one without.
_WITH = (130, 19, 8, 18, 25, 32, 65, 87, 117, 77, 92, 34, 32, 47, 95, 57, 59, 72, 160, 278, 539, 948)
_WITHOUT = (934, 102, 35, 28, 55, 64, 88, 80, 112, 93, 120, 17, 33, 75, 17, 20, 41, 62, 40, 66, 253, 283)

# At a cPRA of 0 the chance is drawn. The last band is published as ending at 101.
_CHANCE_BANDS = ((0, 0), (0, 1), (1, 2), (2, 3), (3, 4), (4, 10), (10, 25), (25, 50), (50, 75), (75, 101))
_CHANCE_WEIGHTS = (83, 30, 34, 17, 9, 24, 26, 40, 62, 114)
# At any other it lies on a line: from this cPRA on, with this intercept and this slope.
_CHANCE_LINES = (
    (0, 0.5651, -0.33012),
    (0.5, 0.6578, -0.64194),
    (0.95, 0.058, 0),
    (0.96, 0.053, 0),
    (0.97, 0.025, 0),
    (0.98, 0.015, 0),
    (1, 0.012, 0),
)


class Uk(Kind):
    def further_ids(self, partner: Ints) -> list[str]:
        before = np.arange(len(partner)) - np.searchsorted(partner, partner)  # `people` sorts them
        return [f"{own + 1}{'bcd'[rank]}" for own, rank in zip(partner, before, strict=True)]

    def people(self, pairs: int, altruists: int, random: Random) -> People:
        blood = drawn(_RECIPIENT_BLOOD, pairs, random)
        further = np.repeat(np.arange(pairs), drawn(_DONORS, pairs, random))
        partner = np.concatenate([np.arange(pairs), np.full(altruists, -1), further])
        donors, paired = self.donors(len(partner), random), np.flatnonzero(partner >= 0)
        needed = blood[partner[paired]]
        for group, shares in enumerate(_DONOR_BLOOD):
            rows = paired[needed == group]
            donors["blood"][rows] = drawn(shares, len(rows), random)
        suited = np.isin(np.arange(pairs), partner[paired[blood_allows(donors["blood"][paired], needed)]])
        cpra = np.where(suited, *(_banded(_CPRA_BANDS, each, pairs, random) for each in (_WITH, _WITHOUT)))
        return (
            donors,
            {"blood": blood.astype(np.int8), "cpra": cpra, "chance": _chance(cpra, random)},
            partner,
        )

    def donors(self, count: int, random: Random) -> Traits:
        return {"blood": drawn(_ALTRUIST_BLOOD, count, random).astype(np.int8)}

    def recipients(self, count: int, random: Random) -> Traits:
        return self.people(count, 0, random)[1]

    def fit(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        allowed = blood_allows(donors["blood"], recipients["blood"])
        return allowed & (random.random(allowed.shape, dtype=np.float32) < recipients["chance"])

    def matrix(self, donors: Traits, recipients: Traits, random: Random) -> Flags:
        return self.fit({"blood": donors["blood"][:, None]}, recipients, random)


def _banded(bands: Sequence[tuple[int, int]], weights: Sequence[int], count: int, random: Random) -> Floats:
    """Shares, each from a band that is drawn by weight, and evenly within it."""
    low, high = np.array(bands)[drawn(weights, count, random)].T
    return np.minimum((low + (high - low) * random.random(count)) / 100, 1)


def _chance(cpra: Floats, random: Random) -> Floats:
    start, intercept, slope = np.array(_CHANCE_LINES).T
    line = np.searchsorted(start, cpra, side="right") - 1
    unsensitised = _banded(_CHANCE_BANDS, _CHANCE_WEIGHTS, len(cpra), random)
    return np.where(cpra == 0, unsensitised, intercept[line] + slope[line] * cpra)
