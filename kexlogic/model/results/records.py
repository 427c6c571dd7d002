"""The results of the exchange over time. Each holds only what JSON can: figures, and rows of figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kexlogic.model.results.result import Result
from kexlogic.model.results.tabular import Tabular, rows_of

Rows = Sequence[Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Simulation(Result, Tabular):
    """The result of `simulate`. docs/dynamics.md has the keys of each row.

    It is `optimal` if every match run was, and `unknown` if the time ran out before the last period.

    Attributes:
        loss: the share of the recipients who left without a transplant.
        hindsight: if asked for, the `value` of a course with the whole history known, and a `bound` on all.
        single_exchange: with competing exchanges, the loss of one `greedy` and of one `patient` exchange.
        gifts: if asked for, the kidneys that went to the waiting list. They are not among `transplants`.
        baseline: if asked for, the `transplants` and the `sensitised` among them of blind, myopic matching.
    """

    FORMAT = "kexlogic-simulation"
    ALWAYS_WRITTEN = ("hindsight", "single_exchange")

    transplants: int
    loss: float
    history: Rows = field(repr=False)
    waiting_times: Rows = field(repr=False)
    recipients: Rows = field(repr=False)
    hindsight: Mapping[str, Any] | None = None
    single_exchange: Mapping[str, Any] | None = None
    gifts: int | None = None
    baseline: Mapping[str, Any] | None = None

    def to_rows(self) -> list[tuple[Any, ...]]:
        """A row for each period."""
        return rows_of(self.history)


@dataclass(frozen=True, kw_only=True)
class PolicyComparison(Result, Tabular):
    """The result of `compare_policies`: for each policy, means over the same histories, with 95% margins.

    `transplants` is the first policy's mean, and each policy's `gain` is over that one.
    """

    FORMAT = "kexlogic-policy-comparison"

    transplants: float
    replications: int
    policies: Rows

    def to_rows(self) -> list[tuple[Any, ...]]:
        return rows_of(self.policies)


@dataclass(frozen=True, kw_only=True)
class Potentials(Result):
    """The result of `learn_potentials`. Give `potentials` to `solve` or `simulate`.

    `gain` is the mean of the transplants gained on histories not used in learning, give or take `margin`.
    `transplants` is the mean on those without potentials.
    """

    FORMAT = "kexlogic-potentials"

    potentials: Mapping[str, Any]
    trials: int
    transplants: float | None
    gain: float | None
    margin: float | None


@dataclass(frozen=True, kw_only=True)
class Crossmatches(Result, Tabular):
    """The result of `choose_crossmatches`: the `donor`, `recipient` and `round` of each test to run.

    `value` is the expected value of the best plan without them.
    """

    FORMAT = "kexlogic-crossmatches"

    value: float
    tests: Rows = field(repr=False)

    def to_rows(self) -> list[tuple[Any, ...]]:
        """The column `compatible` is for the laboratory to fill in."""
        rows = [(test["donor"], test["recipient"], test["round"], None) for test in self.tests]
        return [("donor", "recipient", "round", "compatible"), *rows]


@dataclass(frozen=True, kw_only=True)
class OrganComparison(Result):
    """The result of `compare_organs`: the most transplants in one `joint` exchange, and in each by itself.

    No joint plan has more than `bound`, and no two separate ones more than `separate_bound`.
    """

    FORMAT = "kexlogic-organ-comparison"

    joint: float
    kidney: float
    liver: float
    gain: float | None
    bound: float | None
    separate_bound: float | None
