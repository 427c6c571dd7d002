"""The options of a simulation, checked, and the rules that its policy stands for."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, make_dataclass
from typing import Any

from kexlogic.formats import example_policies, read_policy, under_policy
from kexlogic.generators import Recipe
from kexlogic.model import InputError, Rules, rate, rules_for, storable, whole_number

OBJECTIVES = {"weight": "weight", "maxcard": "transplants", "maxcard-fair": "transplants", "maxlife": "life"}
_MODIFIERS = ("blind", "myopic")
# These rules name people, who would be missing from most match runs.
_PERSONAL = ("require", "forbid", "group", "keep", "withdraw", "crossmatches")
_MOST = 1_000_000  # periods, or arrivals in one
_LEAST = {"periods": 1, "interval": 1, "initial": 0, "rematches": 0, "delay": 0, "min_o_chain": 1}
_SWITCHES = ("baseline", "recourse", "waiting_list", "draw_on_arrival")
_WITH_BETA = re.compile(r"maxcard-fair=[0-9]+(\.[0-9]+)?")

_RULES = rules_for("simulate")
_PassedOn = make_dataclass(
    "_PassedOn", [(name, Any, default) for name, default in _RULES.items()], frozen=True, kw_only=True
)


@dataclass(frozen=True, kw_only=True)
class Setting(_PassedOn):  # type: ignore[misc, valid-type]
    """docs/dynamics.md says what each option means. Its base has the rules that go on to each match run."""

    periods: int = 50
    kind: str = "saidman"
    initial: int = 0
    arrivals: float = 5.0
    altruist_share: float = 0.05
    expiry: float = 0.02
    success: float | str | None = None
    interval: int = 1
    rematches: int = 0
    bridge: bool = False
    renege: float = 0.0
    greedy_share: float | None = None
    overlap: float = 0.0
    policy: str | Mapping[str, Any] = "weight"
    fair_beta: float = 1.0
    hindsight: bool = False
    baseline: bool = False
    delay: int = 0
    away: float = 0.0
    away_for: float = 4.0
    recourse: bool = False
    waiting_list: bool = False
    altruist_expiry: float | None = None
    min_o_chain: int = 1
    insist: float = 0.75
    draw_on_arrival: bool = False

    @classmethod
    def of(cls, **options: Any) -> Setting:
        for name in sorted(options.keys() - set(SETTINGS)):
            raise InputError(f"a simulation has no option {name!r}; it has {', '.join(SETTINGS)}")
        return cls(**options)

    def __post_init__(self) -> None:
        self._check_values()
        for wrong, complaint in (
            (self.renege and not self.bridge, "only bridge donors renege; ask for them too"),
            (
                self.overlap and not self.competing,
                "an overlap is between competing exchanges; give the greedy one's share too",
            ),
            (
                self.delay and self.rematches,
                "with a delay no failure is known in the period of its match run; leave out the rematches",
            ),
            (
                self.hindsight and self.draw_on_arrival,
                "hindsight needs the whole history at once; leave it out, or do not draw on arrival",
            ),
        ):
            if wrong:
                raise InputError(complaint)
        object.__setattr__(self, "policy", simulated_policy(self.policy))
        for name in (name for name in _PERSONAL if self.rules().get(name)):
            raise InputError(f"a simulation takes no policy with {name}, since its people come and go")
        Rules.of(**{name: value for name, value in self.rules().items() if value is not None})
        if self.baseline and not isinstance(self.policy, str):
            raise InputError(f"a baseline is for the policies {', '.join(OBJECTIVES)}, not for a policy file")

    def _check_values(self) -> None:
        for name, least in _LEAST.items():
            object.__setattr__(self, name, whole_number(getattr(self, name), name, least=least))
        for name in ("arrivals", "periods", "initial", "interval", "delay"):
            value, least = getattr(self, name), _LEAST.get(name, 0)
            if not isinstance(value, int | float) or not least <= value <= _MOST:
                raise InputError(f"{name} must be a number from {least} to {_MOST:,}, not {value!r}")
        if not isinstance(self.away_for, int | float) or not 1 <= self.away_for <= _MOST:
            raise InputError(
                f"away_for must be a number of periods from 1 to {_MOST:,}, not {self.away_for!r}"
            )
        optional = (name for name in ("greedy_share", "altruist_expiry") if getattr(self, name) is not None)
        for name in ("altruist_share", "expiry", "renege", "overlap", "away", "insist", *optional):
            rate(getattr(self, name), name)
        for name in (name for name in _SWITCHES if getattr(self, name) not in (True, False)):
            raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        self._check_words()

    def _check_words(self) -> None:
        for name in (name for name in ("bridge", "hindsight") if isinstance(getattr(self, name), str)):
            raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")  # "no" is true
        if isinstance(self.success, str) and self.success not in ("bimodal", "cpra"):
            raise InputError(f"success must be a number from 0 to 1, bimodal or cpra, not {self.success!r}")
        if self.kind == "planted":  # it needs options that a simulation does not have
            raise InputError("a simulation cannot draw planted pools; generate one, and give it as the pool")
        Recipe(
            kind=self.kind,
            pairs=0,
            success=1 if self.success is None or self.success == "cpra" else self.success,
        )

    @property
    def competing(self) -> bool:
        return self.greedy_share is not None

    def rules(self) -> dict[str, Any]:
        """The options of `solve` for a match run."""
        if not isinstance(self.policy, str):
            given = {rule: getattr(self, rule) for rule in _RULES if rule != "fair_beta"}
            return under_policy(given | {"policy": self.policy})
        name, *modifiers = self.policy.split("+")
        name, _, beta = name.partition("=")
        return {
            **{rule: getattr(self, rule) for rule in _RULES},
            "objective": OBJECTIVES[name],
            "fair_beta": (float(beta) if beta else self.fair_beta) if name == "maxcard-fair" else None,
            "potentials": None if "myopic" in modifiers else self.potentials,
            "success": 1 if "blind" in modifiers else None,
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            name: dict(value) if isinstance(value, Mapping) else storable(value)
            for name, value in vars(self).items()
        }


def simulated_policy(policy: Any, folder: str | os.PathLike[str] = "") -> str | Mapping[str, Any]:
    """A name from `OBJECTIVES` as it is, or else what a policy file in `folder`, or an example, holds."""
    name, *modifiers = str(policy).split("+")
    known = name in OBJECTIVES or _WITH_BETA.fullmatch(name)
    if isinstance(policy, Mapping) or (
        isinstance(policy, str) and known and set(modifiers) <= set(_MODIFIERS)
    ):
        return policy
    path = os.path.join(folder, str(policy))
    if path.endswith(".toml") or os.path.isfile(path):
        return read_policy(path)
    if policy in example_policies():
        return read_policy(policy)
    raise InputError(
        f"there is no policy {policy!r}; choose from {', '.join(OBJECTIVES)}, with +blind or +myopic, "
        f"or give a policy file or one of the examples {', '.join(example_policies())}"
    )


SETTINGS = tuple(each.name for each in fields(Setting))
