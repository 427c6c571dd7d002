"""The rules of a match run: caps, objectives and demands, each declared once.

A new rule is a field of `Rules` and its type in `RuleOptions`. The keyword of `solve`, the flags, the stored
options and what studies and simulations accept all follow. `--help` reads this module, so it loads no NumPy.
"""

# ruff: noqa: RUF009 (`rule` makes a dataclass field)

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypedDict, TypeVar

from kexlogic.model.checks import cap, storable
from kexlogic.model.errors import InputError
from kexlogic.model.rules.by_field import (
    EVERY,
    Capacities,
    Chosen,
    Spans,
    capacities,
    chosen,
    spans,
    stored_capacities,
)
from kexlogic.model.rules.declaring import (
    Rule,
    Subject,
    limits,
    members,
    model_name,
    number,
    objectives,
    rule,
    subjects,
    switch,
)
from kexlogic.model.rules.objectives import Constraint, Objective, name_of
from kexlogic.model.rules.policy import Policy
from kexlogic.model.rules.repairs import (
    Kept,
    Person,
    Tested,
    crossmatch_results,
    kept_exchanges,
    repair_options,
    stored_exchanges,
    withdrawals,
)
from kexlogic.model.rules.weights import BLOOD_TYPES, HAZARD_RATIOS, Numbers, named_numbers

if TYPE_CHECKING:
    from os import PathLike

    from kexlogic.model.pool.pool import Pool
    from kexlogic.model.results.plan import Plan

CAPS = ("max_cycle", "max_chain")  # one that is not given is the pool's
_Given = ParamSpec("_Given")
_Found = TypeVar("_Found")


class RuleOptions(TypedDict, total=False):
    """The rules as a user gives them, for type checkers."""

    max_cycle: float | None
    max_chain: float | None
    objective: str | Objective | Iterable[str | Objective]
    constraints: Iterable[Constraint]
    require: Iterable[str | tuple[str, str]]
    forbid: Iterable[str | tuple[str, str]]
    require_all: bool
    max_operations: Mapping[str, float | Mapping[str, float]] | None
    max_per_exchange: Mapping[str, int] | None
    no_worse_than_alone: str | list[str] | Mapping[str, str | list[str]] | None
    waiting_list: bool
    success: float | None
    suppressants: float
    suppressant_model: str
    protect_compatible: bool
    group: Iterable[str] | None
    fair_alpha: float | None
    fair_beta: float | None
    potentials: Mapping[str, float] | None
    hazard_ratios: Mapping[str, float] | None
    policy: str | PathLike[str] | Mapping[str, Any] | None
    keep: Plan | None
    withdraw: Iterable[str | tuple[str, str]]
    crossmatches: Mapping[tuple[str, str], bool] | None


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The options of `solve` that say which plans are allowed and which is best. Make one with `of`."""

    max_cycle: float = rule(
        3,
        lambda value: cap(value, "the cycle cap"),
        "The most transplants in a cycle; 0 forbids cycles, and inf lifts the cap.  [default: 3, "
        "or the pool's]",
        flag=(float, "N"),
        also=("simulate", "sweep_suppressants"),
    )
    max_chain: float = rule(
        3,
        lambda value: cap(value, "the chain cap"),
        "The most transplants in a chain, not counting a gift to the waiting list; 0 forbids "
        "chains, and inf lifts the cap.  [default: 3, or the pool's]",
        flag=(float, "N"),
        also=("simulate", "sweep_suppressants"),
    )
    objective: tuple[str | Objective, ...] = rule(
        "weight",
        objectives,
        "What to optimise, such as weight, transplants or uk. Several, apart by commas, are "
        "optimised in order; fewest- before a name minimises it.  [default: weight]",
        flag=(str, "NAMES"),
    )
    constraints: tuple[Constraint, ...] = rule((), limits, "Lower and upper limits on objectives.")
    require: tuple[Subject, ...] = rule(
        (),
        lambda value: subjects(value, "require"),
        "Recipients' ids, and transplants as (donor, recipient).",
    )
    forbid: tuple[Subject, ...] = rule((), lambda value: subjects(value, "forbid"), "As for `require`.")
    require_all: bool = rule(
        False, lambda value: switch(value, "require_all"), "Every recipient must receive.", flag=(bool, None)
    )
    max_operations: Capacities = rule(
        None,
        capacities,
        "The most operations (donations and transplantations) at each value of a field, such as "
        "each centre, or at the one value named.",
        stored=stored_capacities,
    )
    max_per_exchange: Spans = rule(
        None, spans, "The most different values of a field, such as centres, in one exchange.", stored=dict
    )
    no_worse_than_alone: Chosen = rule(
        None,
        chosen,
        "Each value of a field, such as each country, gets at least the transplants it could make alone.",
        stored=dict,
    )
    waiting_list: bool = rule(
        False,
        lambda value: switch(value, "waiting_list"),
        "Count gifts to the waiting list, from each chain's last donor and each unused altruist, in "
        "the objectives weight, transplants and utility.",
        flag=(bool, None),
    )
    success: float | None = rule(
        None,
        lambda value: number(value, "the probability of success", 1),
        "The probability that a planned transplant goes ahead.  [default: the pool's]",
        flag=(float, "P"),
        also=("sweep_suppressants",),
    )
    suppressants: float = rule(
        0,
        lambda value: cap(value, "the budget of suppressants"),
        "The most half-compatible transplants, whose recipient needs an immunosuppressant, or "
        "inf.  [default: 0]",
        flag=(float, "H"),
    )
    suppressant_model: str = rule(
        "general",
        model_name,
        "Which transplants are half-compatible: general (those that the pool marks), "
        "silver-bullet (all incompatible pairs too) or baseline (none).  [default: general]",
        flag=(str, "NAME"),
        also=("sweep_suppressants",),
    )
    protect_compatible: bool = rule(
        False,
        lambda value: switch(value, "protect_compatible"),
        "Give no half-compatible kidney to a recipient whose own donor is compatible.",
        flag=(bool, None),
        also=("sweep_suppressants",),
    )
    group: tuple[str, ...] | None = rule(
        None,
        members,
        "A recipient of the group that fairness favours.  [default: all with a cPRA of 80% or more]",
        flag=(list[str], "ID"),
    )
    fair_alpha: float | None = rule(
        None,
        lambda value: number(value, "the fairness share alpha", 1),
        "The favoured group gets at least this share, from 0 to 1, of the most transplants that it could.",
        flag=(float, "A"),
    )
    fair_beta: float | None = rule(
        None,
        lambda value: number(value, "the fairness weight beta", 1e6),
        "A transplant to the favoured group counts 1 + beta times.",
        flag=(float, "BETA"),
        also=("simulate",),
    )
    potentials: Numbers = rule(
        None,
        lambda value: named_numbers(value, "potentials", BLOOD_TYPES, -1e6, 1e6),
        "What each blood-group type, such as O-A, is worth if kept for later, as saved by `learn`.",
        flag=(str, "FILE"),
        stored=dict,
        also=("simulate",),
    )
    hazard_ratios: Numbers = rule(
        None,
        lambda value: named_numbers(value, "hazard ratios", list(HAZARD_RATIOS), 1e-3, 1e3),
        "A hazard ratio of your own for the objective life, as in hla_a=1.1.",
        stored=dict,
        also=("simulate",),
    )
    policy: Policy | None = rule(
        None,
        Policy.of,
        "A TOML file of caps, objectives, limits and points, or the name of an example such as canada.",
        flag=(str, "FILE"),
    )
    keep: tuple[Kept, ...] | None = rule(
        None,
        kept_exchanges,
        "Repair this saved plan: keep what is still possible of it after withdrawals and crossmatches.",
        flag=(str, "PLAN"),
        stored=stored_exchanges,
    )
    withdraw: tuple[str | Person, ...] = rule(
        (),
        withdrawals,
        "Remove a donor, an altruist, or a recipient with their donors.",
        flag=(list[str], "ID"),
    )
    crossmatches: tuple[Tested, ...] = rule(
        None,
        crossmatch_results,
        "A table of crossmatch results and refusals. A transplant that failed is left out.",
        flag=(list[str], "FILE"),
    )

    @classmethod
    def of(cls, **options: Any) -> Rules:
        """Check a user's options, or those of a stored plan."""
        for name in options.keys() - RULES.keys():
            raise InputError(f"there is no option {name!r}; the rules are {', '.join(RULES)}")
        rules = cls(**{name: RULES[name].check(value) for name, value in options.items()})
        if rules.suppressant_model == "baseline" and rules.suppressants:
            raise InputError(
                "the baseline model has no suppressants; drop the budget or choose another model"
            )
        own = rules.own_objectives
        if len({objective.name for objective in own}) < len(own):
            raise InputError("two different objectives have one name; give each a name of its own")
        return rules

    @classmethod
    def on(cls, pool: Pool, **options: Any) -> Rules:
        """Check a user's options. A cap that is not given is the pool's."""
        from kexlogic.model.pool.pool import option

        caps = {name: option(pool, name, options.get(name)) for name in CAPS}
        rules = cls.of(**options | caps | repair_options(pool, options))
        rules.check_values(pool)
        return rules

    def check_values(self, pool: Pool) -> None:
        """Somebody has each centre or other value that is named. Withdrawals may then leave it empty."""
        from kexlogic.model.pool.labels import check_named

        for name, capacity in self.max_operations:
            check_named(pool, name, "max_operations", (label for label, _ in capacity if label != EVERY))
        for name, labels in self.no_worse_than_alone:
            check_named(pool, name, "no_worse_than_alone", (label for label in labels if label != EVERY))

    @property
    def own_objectives(self) -> tuple[Objective, ...]:
        """The user's own objectives, among the levels and the constraints."""
        every = [*self.objective, *(constraint.objective for constraint in self.constraints)]
        return tuple(dict.fromkeys(objective for objective in every if isinstance(objective, Objective)))

    def to_dict(self) -> dict[str, Any]:
        """The rules as they stand among a plan's options: caps, objective, and all that is not a default."""
        always = (*CAPS, "objective")
        stored = {
            field.name: _stored(getattr(self, field.name), RULES[field.name].stored)
            for field in fields(self)
            if field.name in always or getattr(self, field.name) != field.default
        }
        return stored | ({"own_objectives": _stored(self.own_objectives)} if self.own_objectives else {})


def _stored(value: Any, gather: Callable[[Any], Any] = list) -> Any:
    if isinstance(value, tuple):
        return gather(map(_stored, value))
    if isinstance(value, Policy):
        return value.to_dict()
    if isinstance(value, Objective | Constraint):
        return name_of(value) if isinstance(value, Objective) else value.to_dict()
    return storable(value) if isinstance(value, float) else value


RULES: dict[str, Rule] = {field.name: field.metadata["rule"] for field in fields(Rules)}
RULE_NAMES = tuple(RULES)


def rules_for(function: str) -> dict[str, Any]:
    """The rules that `function` takes, each with the default of its keyword."""
    return {
        name: None if name in CAPS else each.default
        for name, each in RULES.items()
        if function == "solve" or function in each.also
    }


def showing_rules(function: Callable[_Given, _Found]) -> Callable[_Given, _Found]:
    """Spell out `**rules` for `inspect.signature` and `help`, and refuse other keywords as Python would."""
    own = inspect.signature(function)
    pool, *others, _ = own.parameters.values()
    types = {name: kind.__forward_arg__ for name, kind in inspect.get_annotations(RuleOptions).items()}
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=types[name])
        for name, default in rules_for("solve").items()
    ]
    signature = own.replace(parameters=[pool, *keywords, *others])

    @wraps(function)
    def checked(*given: _Given.args, **options: _Given.kwargs) -> _Found:
        signature.bind(*given, **options)
        return function(*given, **options)

    vars(checked)["__signature__"] = signature
    listed = "".join(f"\n    {name}: {each.help}" for name, each in RULES.items())
    checked.__doc__ = f"{inspect.getdoc(function)}\n\nRules:{listed}"
    return checked
