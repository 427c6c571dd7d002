"""The pool: who takes part, who is paired with whom, and which transplants are possible."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from kexlogic.model.arrays import Flags, Ints, frozen, restore
from kexlogic.model.checks import cap, checked_ids
from kexlogic.model.errors import InputError
from kexlogic.model.pool.attributes import AttributeModel, aligned
from kexlogic.model.pool.data import Field, Fields
from kexlogic.model.pool.digest import digest
from kexlogic.model.pool.tables import pool_frame
from kexlogic.model.pool.transplants import Transplants, expanded, index_pairs, listed

HIGH_CPRA = 0.8  # from here on a recipient is highly sensitised

# The options that a pool can carry, and what each is if neither the user nor the pool gives it.
DEFAULTS = {"max_cycle": 3, "max_chain": 3, "bits": None, "threshold": 0}


class Pool:
    """An immutable kidney exchange pool. Get one from `kexlogic.read` or a `from_` method.

    A recipient has any number of donors, of whom at most one gives. A donor with no recipient is an
    altruist. A transplant from a recipient's own donor is a cycle of length 1.

    >>> pool = Pool.from_arrays(["Ann", "Bo"], ["Cy", "Di"], [0, 1], [(0, 1), (1, 0)])
    >>> pool
    <Pool: 2 recipients, 2 donors (0 altruists), 2 transplants>

    Attributes:
        donors, recipients: the ids. A donor and a recipient may have the same id.
        partner: for each donor, the index of their recipient, or -1 for an altruist.
        ignored: rows of a donor's and a recipient's index whose compatibility is unknown.
        donor_fields, recipient_fields: `{name: a value or None for each person}`. kexlogic knows `blood`
            ("O", "A", "B" or "AB"), `cpra` (0 to 1) and `age` (years); others ride along.
        attributes: the model that defines the pool, if it was given by attributes alone.
    """

    donors: tuple[str, ...]
    recipients: tuple[str, ...]
    partner: Ints
    ignored: Ints
    attributes: AttributeModel | None
    _fields: dict[str, dict[str, tuple[Field, ...]]]

    def __init__(self) -> None:
        raise TypeError("use kexlogic.read, Pool.from_arrays, Pool.from_attributes or Pool.from_networkx")

    @classmethod
    def from_arrays(
        cls,
        donors: Iterable[str],
        recipients: Iterable[str],
        partner: ArrayLike,
        transplants: ArrayLike,
        *,
        weight: ArrayLike = 1.0,
        success: ArrayLike = 1.0,
        suppressant: ArrayLike = False,
        ignored: ArrayLike = (),
        donor_fields: Fields | None = None,
        recipient_fields: Fields | None = None,
    ) -> Pool:
        """Build a pool whose `transplants` are rows of a donor's index and a recipient's.

        `weight`, `success` and `suppressant` are one value for all transplants, or one for each.
        """
        ids = checked_ids(donors, "donor"), checked_ids(recipients, "recipient")
        pool = cls._of_people(*ids, partner, donor_fields, recipient_fields)
        possible = listed(*ids, transplants, weight, success, suppressant)
        vars(pool).update(attributes=None, transplants=possible, ignored=_ignored(ignored, possible, *ids))
        return pool

    @classmethod
    def from_attributes(
        cls,
        model: AttributeModel,
        partner: ArrayLike,
        *,
        direct: ArrayLike = False,
        donor_fields: Fields | None = None,
        recipient_fields: Fields | None = None,
    ) -> Pool:
        """Build the pool in which `model` says who can give to whom, each transplant with weight 1.

        A model says nothing of a donor and their own recipient: `direct` marks the donors who can give
        to theirs. The transplants are listed only if something asks for them.
        """
        pool = cls._of_people(model.donors, model.recipients, partner, donor_fields, recipient_fields)
        marks = np.asarray(direct)
        if marks.shape not in ((), pool.partner.shape) or not np.isin(marks, (0, 1)).all():
            raise InputError("direct must be true or false, for all donors or for each")
        own = frozen(marks.astype(np.bool_) & (pool.partner >= 0))
        vars(pool).update(attributes=model, direct=own, ignored=frozen(np.zeros((0, 2), dtype=np.int32)))
        return pool

    @classmethod
    def from_networkx(cls, graph: Any) -> Pool:
        """Build a pool from a directed graph with a node for each pair or altruist.

        A node with `altruist=True` is an altruist. An edge may have `weight`, `success` and `suppressant`.
        docs/formats.md has their other names, such as `ndd` and `score`, and how to give several donors.
        """
        from kexlogic.model.pool.graphs import pool_arguments

        pool = cls.from_arrays(**pool_arguments(graph))
        return _given_by(graph.graph.get("attributes"), pool)

    def to_networkx(self) -> Any:
        """The graph that `from_networkx` reads: a `MultiDiGraph` if a recipient has several donors."""
        from kexlogic.model.pool.graphs import pool_graph

        return pool_graph(self, self.donor_fields, self.recipient_fields)

    def to_pandas(self, *, rows: str = "transplants") -> Any:
        """A `pandas.DataFrame` of the possible "transplants", which `read` takes back.

        With `rows` of "donors" or "recipients", it has those people and their fields instead.
        """
        return pool_frame(self, rows, (self.donor_fields, self.recipient_fields), self.warnings)

    @cached_property
    def transplants(self) -> Transplants:
        """The possible transplants."""
        assert self.attributes is not None
        return expanded(self.attributes, self.partner, self.direct)

    @cached_property
    def direct(self) -> Flags:
        """For each donor, whether they can give to their own recipient without a suppressant."""
        possible = self.transplants
        own = (self.partner[possible.donor] == possible.recipient) & ~possible.suppressant
        return frozen(np.bincount(possible.donor[own], minlength=len(self.donors)) > 0)

    @cached_property
    def altruists(self) -> tuple[str, ...]:
        """The ids of the donors who have no recipient."""
        return tuple(self.donors[donor] for donor in np.flatnonzero(self.partner < 0))

    @property
    def donor_fields(self) -> Fields:
        return MappingProxyType(self._fields["donor"])

    @property
    def recipient_fields(self) -> Fields:
        return MappingProxyType(self._fields["recipient"])

    @property
    def defaults(self) -> Mapping[str, Any]:
        """The options that the pool carries, which searches use unless they are given others."""
        return MappingProxyType(vars(self).get("_defaults", {}))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What its reader warned of that bears on who can give to whom. Results carry these on."""
        return vars(self).get("_warnings", ())

    @property
    def reading(self) -> Mapping[str, str]:
        """How each part of its file, such as a column or a sheet, was taken."""
        return MappingProxyType(vars(self).get("_reading", {}))

    def with_defaults(
        self,
        *,
        max_cycle: float | None = None,
        max_chain: float | None = None,
        bits: int | None = None,
        threshold: int | None = None,
    ) -> Pool:
        """The same pool, carrying these options and no others. The digest does not depend on them."""
        given = {"max_cycle": max_cycle, "max_chain": max_chain, "bits": bits, "threshold": threshold}
        defaults = {name: cap(value, name) for name, value in given.items() if value is not None}
        for name in (name for name in ("bits", "threshold") if defaults.get(name) == math.inf):
            raise InputError(f"{name} must be a whole number, not inf")
        return _copy(self, _defaults=defaults)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the people and the transplants, whatever their order. Fields do not count."""
        return digest(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pool) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        edges = f"{self.attributes.bits} bits" if self.attributes else f"{len(self.transplants)} transplants"
        people = f"{len(self.recipients)} recipients, {len(self.donors)} donors"
        return f"<Pool: {people} ({len(self.altruists)} altruists), {edges}>"

    __setstate__ = restore

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Pool is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Pool is immutable")

    @classmethod
    def _of_people(
        cls,
        donors: tuple[str, ...],
        recipients: tuple[str, ...],
        partner: ArrayLike,
        donor_fields: Fields | None,
        recipient_fields: Fields | None,
    ) -> Pool:
        pool = object.__new__(cls)
        fields = {
            "donor": _fields(donor_fields or {}, donors, "donor"),
            "recipient": _fields(recipient_fields or {}, recipients, "recipient"),
        }
        partners = _partners(partner, donors, len(recipients))
        vars(pool).update(donors=donors, recipients=recipients, partner=partners, _fields=fields)
        return pool


def as_read(pool: Pool, warnings: Iterable[str], reading: Mapping[str, str]) -> Pool:
    """The same pool, with these `warnings` and this `reading` added to its own."""
    return _copy(
        pool,
        _warnings=tuple(dict.fromkeys((*pool.warnings, *warnings))),
        _reading={**pool.reading, **reading},
    )


def _copy(pool: Pool, **changes: Any) -> Pool:
    copy = object.__new__(type(pool))
    vars(copy).update(vars(pool), **changes)
    return copy


def option(pool: Pool, name: str, given: Any) -> Any:
    """The user's value of one of the `DEFAULTS`, or if that is None the pool's, or else kexlogic's."""
    return getattr(pool, "defaults", {}).get(name, DEFAULTS[name]) if given is None else given


def field(pool: Pool, role: str, name: str) -> Sequence[Any]:
    """A field's values, or None for everyone. A roster's own columns keep the role in their names."""
    fields = getattr(pool, f"{role}_fields")
    return fields.get(name) or fields.get(f"{role}_{name}") or [None] * len(getattr(pool, f"{role}s"))


def needed(pool: Pool, role: str, name: str, purpose: str) -> Sequence[Any]:
    """A field that everyone in that role must have."""
    if None in (values := field(pool, role, name)):
        who = getattr(pool, f"{role}s")[values.index(None)]
        raise InputError(f"{purpose} needs each {role}'s {name}, and {role} {who!r} has none")
    return values


def _given_by(model: object, pool: Pool) -> Pool:
    """`pool` given by the model that its graph carries, unless the graph no longer agrees with it."""
    people = set(pool.donors), set(pool.recipients)
    if not isinstance(model, AttributeModel) or (set(model.donors), set(model.recipients)) != people:
        return pool
    given = pool.from_attributes(
        aligned(model, pool.donors, pool.recipients),
        pool.partner,
        direct=pool.direct,
        donor_fields=pool.donor_fields,
        recipient_fields=pool.recipient_fields,
    )
    same = all(
        np.array_equal(getattr(given.transplants, name), getattr(pool.transplants, name))
        for name in ("donor", "recipient", "weight", "success", "suppressant")
    )
    return given if same and not len(pool.ignored) else pool


def _partners(partner: ArrayLike, donors: Sequence[str], recipients: int) -> Ints:
    try:
        indices = np.asarray(partner)
    except ValueError:  # ragged
        indices = np.zeros(())
    if indices.shape != (len(donors),) or (len(donors) and indices.dtype.kind not in "iu"):
        raise InputError(f"partner must hold an integer for each of the {len(donors)} donors")
    for donor in np.flatnonzero((indices < -1) | (indices >= recipients))[:1]:
        raise InputError(
            f"donor {donors[donor]!r}: partner {indices[donor]} is neither a recipient's index nor -1"
        )
    return frozen(indices.astype(np.int32))


def _ignored(
    pairs: ArrayLike, possible: Transplants, donors: Sequence[str], recipients: Sequence[str]
) -> Ints:
    rows = index_pairs(pairs, len(donors), len(recipients), "ignored")
    if len(rows):
        width = np.int64(len(recipients))
        keys = np.unique(rows[:, 0] * width + rows[:, 1])
        rows = np.column_stack(np.divmod(keys, width)).astype(np.int32)
        for donor, recipient in rows[np.isin(keys, possible.donor * width + possible.recipient)][:1]:
            raise InputError(
                f"donor {donors[donor]!r} and recipient {recipients[recipient]!r} are listed both as a "
                "transplant and as ignored; keep one of them"
            )
    return frozen(rows)


_KNOWN_FIELDS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "blood": (lambda value: value in ("O", "A", "B", "AB"), "O, A, B or AB"),
    "cpra": (lambda value: type(value) in (int, float) and 0 <= value <= 1, "a fraction from 0 to 1"),
    "age": (lambda value: type(value) in (int, float) and value >= 0, "a number of years"),
}


def _fields(fields: Fields, ids: Sequence[str], role: str) -> dict[str, tuple[Field, ...]]:
    """Checked fields of plain Python values. A field that nobody has is dropped."""
    kept = {}
    for name, given in fields.items():
        values = tuple(given)
        if len(values) != len(ids):
            raise InputError(f"{role} field {name!r} has {len(values)} values for {len(ids)} {role}s")
        kinds = set(map(type, values))
        if any(issubclass(kind, np.generic) for kind in kinds):
            values = tuple(value.item() if isinstance(value, np.generic) else value for value in values)
            kinds = set(map(type, values))
        valid, expected = _KNOWN_FIELDS.get(name, (lambda _: True, "text, a finite number, true or false"))
        for value in set(values) if kinds <= {str, int, float, type(None)} else values:
            plain = isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
            if value is not None and not (plain and valid(value)):
                owner = next(who for who, theirs in zip(ids, values, strict=True) if theirs is value)
                raise InputError(f"{role} {owner!r}: {name} must be {expected}, not {value!r}")
        if kinds - {type(None)}:
            kept[str(name)] = values
    return kept
