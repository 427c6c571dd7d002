"""`generate`: seeded random pools. A new kind is a `Kind` and a line in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kexlogic.generators import people
from kexlogic.generators.heterogeneous import Heterogeneous
from kexlogic.generators.kinds import SAIDMAN, SPARSE, Antigens, Kind, Planted
from kexlogic.generators.organs import Organs
from kexlogic.generators.people import Random, Traits
from kexlogic.generators.typings import NAMES, Typings
from kexlogic.generators.uk import Uk
from kexlogic.model import (
    AttributeModel,
    Flags,
    Floats,
    InputError,
    Ints,
    Pool,
    UnsupportedError,
    part_of,
    rate,
    whole_number,
)

_BLOCK_CELLS = 1 << 20
_MOST_CELLS = 500_000_000  # donor-recipient pairs, or bits
_MOST_BITS = 10_000


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The options of `generate`, checked."""

    kind: str
    pairs: int
    altruists: int = 0
    extra_donors: float = 0.0
    max_weight: int = 1
    success: float | str = 1.0
    half_compatible: float = 0.0
    blood_barrier: bool = False
    removed: float = 0.0
    bits: int | None = None
    threshold: int = 0
    ages: bool = False
    hla: bool = False
    liver_share: float = 0.15
    liver_willing: float = 0.5

    def __post_init__(self) -> None:
        if str(self.kind) not in KINDS:
            raise InputError(f"there is no kind of pool {self.kind!r}; choose from {', '.join(KINDS)}")
        for name in ("pairs", "altruists", "threshold", "max_weight", *["bits"] * (self.bits is not None)):
            least = int(name in ("max_weight", "bits"))
            object.__setattr__(self, name, whole_number(getattr(self, name), name, least=least))
        for name in (
            "extra_donors",
            "half_compatible",
            "removed",
            "liver_share",
            "liver_willing",
            *["success"] * (self.success != "bimodal"),
        ):
            rate(getattr(self, name), name)
        if self.blood_barrier not in (True, False):
            raise InputError(f"blood_barrier must be true or false, not {self.blood_barrier!r}")
        self._check_suits_kind()
        size = self.pairs * (2 if self.extra_donors else 1) + self.altruists
        if (
            size * max(len(NAMES) if self.hla else self.bits or 20, self.pairs * self.listed) > _MOST_CELLS
            or (self.bits or 0) > _MOST_BITS
        ):
            raise UnsupportedError("this pool is too large to draw; lower its number of pairs or of bits")
        if self.max_weight > 10**15:
            raise InputError("max_weight must be at most 1e15")

    def _check_suits_kind(self) -> None:
        kind = self.kind
        if (self.bits and kind not in ("antigen", "planted")) or (self.threshold and kind != "planted"):
            raise InputError("bits are for the kinds antigen and planted, and a threshold is for planted")
        if self.hla and (kind != "antigen" or self.bits):
            raise InputError("hla is for the kind antigen, and sets its antigens; leave out bits, or hla")
        if kind == "planted" and (self.bits or 0) <= self.threshold:
            raise InputError("a planted pool needs bits, and more of them than its threshold")
        if self.blood_barrier and kind in ("planted", "heterogeneous"):
            raise InputError(f"a pool of the kind {kind} has no blood groups; leave out the blood barrier")
        if self.extra_donors and kind == "uk":
            raise InputError(
                "the kind uk draws one to four donors for each recipient; leave out extra_donors"
            )
        # The other kinds are promised to take these, and pass over them.
        for name in ("liver_share", "liver_willing") if kind in ("uk", "heterogeneous") else ():
            if getattr(self, name) != getattr(Recipe, name):
                raise InputError(f"{name} is for the kind multi-organ, not {kind}; leave it out")

    @property
    def listed(self) -> bool:
        """Whether the pool lists its transplants. If not, it is a roster."""
        return bool(
            self.kind != "antigen"
            or self.max_weight > 1
            or self.success != 1
            or self.half_compatible
            or self.removed
        )


KINDS: dict[str, Callable[[Recipe], Kind]] = {
    "saidman": lambda _: SAIDMAN,
    "sparse": lambda _: SPARSE,
    "antigen": lambda recipe: Typings(len(NAMES)) if recipe.hla else Antigens(recipe.bits or 20),
    "planted": lambda recipe: Planted(recipe.bits or 0, recipe.threshold),
    "multi-organ": lambda recipe: Organs(recipe.liver_share, recipe.liver_willing),
    "uk": lambda _: Uk(),
    "heterogeneous": lambda recipe: Heterogeneous(recipe.pairs),
}


def generate(
    kind: str,
    *,
    pairs: int,
    altruists: int = 0,
    extra_donors: float = 0.0,
    max_weight: int = 1,
    success: float | str = 1.0,
    half_compatible: float = 0.0,
    blood_barrier: bool = False,
    removed: float = 0.0,
    bits: int | None = None,
    threshold: int = 0,
    ages: bool = False,
    hla: bool = False,
    liver_share: float = 0.15,
    liver_willing: float = 0.5,
    seed: int = 0,
) -> Pool:
    """Draw a pool: "saidman", "sparse", "uk", "heterogeneous", "antigen", "planted" or "multi-organ".

    Args:
        extra_donors: the share of recipients who bring a second donor.
        max_weight: weights are whole numbers from 1 to this.
        success: every transplant's probability of going ahead; or "bimodal", where a quarter have one over
            0.8 and the rest one under 0.2.
        half_compatible: the share of incompatible donors and recipients whom a suppressant makes compatible.
        blood_barrier: a suppressant helps only where the blood groups allow the transplant.
        removed: the share of transplants that are taken out at random, after all else is drawn.
        bits, threshold: those of a planted model. For "antigen", `bits` counts tissue antigens; default 20.
        ages: give everyone an age from 18 to 70.
        hla: for "antigen", draw typings with real HLA names in place of made-up antigens.
        liver_share, liver_willing: for "multi-organ", the share of recipients who need a liver, and the share
            of kidney recipients' donors who would give a liver lobe.
    """
    recipe = Recipe(
        kind=kind,
        pairs=pairs,
        altruists=altruists,
        extra_donors=extra_donors,
        max_weight=max_weight,
        success=success,
        half_compatible=half_compatible,
        blood_barrier=blood_barrier,
        removed=removed,
        bits=bits,
        threshold=threshold,
        ages=ages,
        hla=hla,
        liver_share=liver_share,
        liver_willing=liver_willing,
    )
    return pool_of(recipe, KINDS[kind](recipe), np.random.default_rng(whole_number(seed, "the seed")))


def pool_of(recipe: Recipe, kind: Kind, random: Random) -> Pool:
    donors, recipients, partner = _people(recipe, kind, random)
    kind.settle(donors, recipients, partner)
    ids = [str(number) for number in range(1, recipe.pairs + recipe.altruists + 1)]
    names = [*ids, *kind.further_ids(partner[len(ids) :])], ids[: recipe.pairs]
    fields: dict[str, Any] = {
        "donor_fields": kind.fields(donors),
        "recipient_fields": kind.fields(recipients),
    }
    for side, people_ids, stream in (
        zip(fields.values(), names, random.spawn(2), strict=True) if recipe.ages else ()
    ):
        side["age"] = stream.integers(18, 71, len(people_ids)).tolist()
    if not recipe.listed:
        used = donors["bits"].sum(axis=0) * recipients["bits"].sum(axis=0) > 0
        used[:2] = True  # as in a roster that is read
        model = AttributeModel(
            tuple(names[0]), tuple(names[1]), donors["bits"][:, used], recipients["bits"][:, used]
        )
        return Pool.from_attributes(model, partner, **fields)
    ends, half = _transplants(recipe, kind, donors, recipients, partner, random)
    weight = random.integers(recipe.max_weight, size=len(ends)) + 1 if recipe.max_weight > 1 else 1
    success = bimodal(len(ends), random) if isinstance(recipe.success, str) else recipe.success
    pool = Pool.from_arrays(*names, partner, ends, weight=weight, success=success, suppressant=half, **fields)
    pool = thinned(pool, recipe.removed, random) if recipe.removed else pool
    return pool.with_defaults(threshold=recipe.threshold or None)


def _people(recipe: Recipe, kind: Kind, random: Random) -> tuple[Traits, Traits, Ints]:
    """The donors, recipients and partners: first the pairs' donors, then altruists, then second donors."""
    if together := kind.people(recipe.pairs, recipe.altruists, random):
        return together
    donors, recipients = people.incompatible_pairs(
        recipe.pairs,
        lambda count: (kind.donors(count, random), kind.recipients(count, random)),
        lambda givers, takers: kind.fit(givers, takers, random),
    )
    groups = [donors, kind.donors(recipe.altruists, random)]
    partner = [*range(recipe.pairs), *[-1] * recipe.altruists]
    waiting = np.flatnonzero(random.random(recipe.pairs) < recipe.extra_donors)
    for _ in range(200):  # a recipient whom nearly anyone suits may be left with one donor
        more = kind.donors(len(waiting), random)
        fits = kind.fit(more, people.picked(recipients, waiting), random)
        groups.append(people.picked(more, ~fits))
        partner += waiting[~fits].tolist()
        if not len(waiting := waiting[fits]):
            break
    return people.joined(*groups), recipients, np.array(partner, dtype=np.int64)


def _transplants(
    recipe: Recipe, kind: Kind, donors: Traits, recipients: Traits, partner: Ints, random: Random
) -> tuple[Ints, Any]:
    """Rows of a donor and a recipient, and which of them need a suppressant."""
    ends, halves = [np.zeros((0, 2), dtype=np.int32)], [np.zeros(0, dtype=np.bool_)]
    step = max(1, _BLOCK_CELLS // max(1, recipe.pairs))
    for first in range(0, len(partner), step):
        rows = np.arange(first, min(len(partner), first + step))
        real = kind.matrix(people.picked(donors, rows), recipients, random)
        paired = np.flatnonzero(partner[rows] >= 0)
        real[paired, partner[rows[paired]]] = False
        possible = real
        if recipe.half_compatible:
            possible = real | _helped(recipe, donors, recipients, rows, random)
        cells = np.flatnonzero(possible).astype(np.int32)
        donor, recipient = np.divmod(cells, max(1, recipe.pairs))
        ends.append(np.column_stack([donor + first, recipient]))
        halves.append(~real.ravel()[cells])
    return np.concatenate(ends), np.concatenate(halves) if recipe.half_compatible else False


def _helped(recipe: Recipe, donors: Traits, recipients: Traits, rows: Ints, random: Random) -> Flags:
    """For the donors in `rows`, the recipients to whom a suppressant would let them give."""
    helped = random.random((len(rows), recipe.pairs)) < recipe.half_compatible
    if not recipe.blood_barrier:
        return helped
    return helped & people.blood_allows(donors["blood"][rows, None], recipients["blood"])


def thinned(pool: Pool, share: float, random: Random) -> Pool:
    """Each transplant is removed with probability `share`, as in section 5 of Farina et al."""
    arcs = pool.transplants
    return part_of(pool, arcs.take(np.flatnonzero(random.random(len(arcs)) >= share)))


def bimodal(count: int, random: Random) -> Floats:
    """The thesis's distribution of chapter 5, as probabilities of success. Their mean is 0.3."""
    return (1 - 0.2 * random.random(count) - 0.8 * (random.random(count) < 0.75)).round(3)
