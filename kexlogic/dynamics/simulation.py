"""`simulate`: an exchange over time."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Any

from kexlogic.clearing import CompiledRules
from kexlogic.dynamics.arriving import Arriving
from kexlogic.dynamics.hindsight import in_hindsight
from kexlogic.dynamics.scenario import Scenario
from kexlogic.dynamics.setting import Setting
from kexlogic.dynamics.simulator import Simulator
from kexlogic.model import GROUPS, HIGH_CPRA, InputError, Pool, Progress, Rows, Simulation, UnsupportedError
from kexlogic.search import Run, Stopped

_ALONE = {"greedy": 1, "patient": 0}  # the greedy share of a single exchange


def simulate(
    pool: Pool | None = None,
    *,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Simulation:
    """Run an exchange for some periods, with arrivals from `pool` or else from a generator.

    The seed fixes the whole history, whatever the policy.

    Args:
        options: `periods`, `policy` and the others of docs/dynamics.md.

    Raises:
        Interrupted: on Ctrl-C. Its `result` has the periods so far.
    """
    stages = _Stages(progress)
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=stages.tell)
    setting = Setting.of(**options)
    ready: list[tuple[Scenario | Arriving, dict[str, Simulator]]] = []
    run.report("drawing the history")
    run.supervise(lambda: ready.append(_prepared(pool, setting, run.seed)))
    if not ready:
        return run.deliver(_not_begun(pool, setting, run))
    (history, simulators), hindsight = ready[0], None
    main = simulators[""]

    def whole() -> bool:
        return all(len(each.history) == setting.periods for each in simulators.values())

    try:
        for name, simulator in simulators.items():
            label = f"{name}{' alone' * (name in _ALONE)}, " if name else ""
            while len(simulator.history) < setting.periods and not (run.stopped or run.interrupted):
                stages.begin(f"{label}period {len(simulator.history) + 1} of {setting.periods}", run)
                simulator.advance(run)
        if setting.hindsight and whole() and isinstance(history, Scenario):
            stages.begin("in hindsight", run)
            hindsight = in_hindsight(history, setting, main.rules, _total(main, "transplants"), run)
    except Stopped:
        pass  # the result has the whole periods
    except KeyboardInterrupt:
        run.interrupted = True
    recipients, proven = _recipients(main), all(each.proven for each in simulators.values())
    found = Simulation(
        status="unknown" if not whole() else "optimal" if proven else "feasible",
        options=setting.to_dict() | {"draw_on_arrival": isinstance(history, Arriving)} | run.options(),
        digest=history.pool.digest if isinstance(history, Scenario) else "",
        warnings=history.pool.warnings,
        seconds=run.elapsed,
        transplants=_total(main, "transplants"),
        loss=_loss(main),
        history=tuple(main.history),
        waiting_times=_waiting_times(recipients, len(main.history)),
        recipients=tuple({key: row[key] for key in ("id", "arrived", "left", "donor")} for row in recipients),
        hindsight=hindsight,
        single_exchange={name: _loss(simulators[name]) for name in _ALONE} if setting.competing else None,
        gifts=_total(main, "gifts") if setting.waiting_list else None,
        baseline=_served(simulators["baseline"]) if setting.baseline and whole() else None,
    )
    return run.deliver(found)


class _Stages:
    """Puts the period before whatever its match runs report."""

    def __init__(self, progress: Callable[[Progress], object] | None) -> None:
        self._progress, self._stage = progress, ""

    def begin(self, stage: str, run: Run) -> None:
        """A period may have no match run, and the caller must still get the chance to stop."""
        self._stage = stage
        if self._progress:
            self._progress(Progress(phase=stage, best=None, bound=None, seconds=run.elapsed))

    def tell(self, state: Progress) -> None:
        if self._progress:
            self._progress(replace(state, phase=f"{self._stage}: {state.phase}") if self._stage else state)


def _prepared(
    pool: Pool | None, setting: Setting, seed: int
) -> tuple[Scenario | Arriving, dict[str, Simulator]]:
    """The history, and a simulator for the setting itself, called "", and for each rival of it."""
    history, variants = _drawn(pool, setting, seed), {"": setting}
    if setting.competing:
        variants |= {name: replace(setting, greedy_share=share, overlap=0) for name, share in _ALONE.items()}
    if setting.baseline:
        variants["baseline"] = replace(setting, policy=f"{setting.policy}+blind+myopic")
    simulators = {name: Simulator(history, each, seed) for name, each in variants.items()}
    # A missing field is an error at once, and not in some later period.
    CompiledRules.of(history.pool, simulators[""].rules)
    _ = history.pool.digest  # this takes long, so it is done where the time limit holds
    return history, simulators


def _drawn(pool: Pool | None, setting: Setting, seed: int) -> Scenario | Arriving:
    if setting.draw_on_arrival:
        if pool is not None:
            raise InputError("a pool's people are given, not drawn; leave out the pool, or draw_on_arrival")
        return Arriving(setting, seed)
    try:
        return Scenario.drawn(pool, setting, seed)
    except UnsupportedError:
        if pool is not None:
            raise
        if setting.hindsight:
            raise UnsupportedError(
                "hindsight needs the whole history at once, and this one is too large; shorten it"
            ) from None
        return Arriving(setting, seed)


def _not_begun(pool: Pool | None, setting: Setting, run: Run) -> Simulation:
    return Simulation(
        status="unknown",
        options=setting.to_dict() | run.options(),
        digest=pool.digest if isinstance(pool, Pool) else "",
        warnings=pool.warnings if isinstance(pool, Pool) else (),
        seconds=run.elapsed,
        transplants=0,
        loss=0.0,
        history=(),
        waiting_times=(),
        recipients=(),
    )


def _total(simulator: Simulator, name: str) -> int:
    return sum(row[name] for row in simulator.history)


def _loss(simulator: Simulator) -> float:
    return _total(simulator, "expired") / max(1, _total(simulator, "arrived"))


def _served(simulator: Simulator) -> dict[str, int]:
    served = [row for row in _recipients(simulator) if row["donor"] is not None]
    return {"transplants": len(served), "sensitised": sum((row["cpra"] or 0) >= HIGH_CPRA for row in served)}


def _recipients(simulator: Simulator) -> Rows:
    """As the last whole period left them, since Ctrl-C may leave one half done."""
    periods = len(simulator.history)
    return [
        row if (row["left"] or 0) <= periods else row | {"left": None, "donor": None}
        for _, row in sorted(simulator.recipients.items())
        if row["arrived"] <= periods
    ]


def _waiting_times(recipients: Rows, periods: int) -> Rows:
    groups: dict[str, list[Any]] = defaultdict(
        list, {name: [] for name in ("all", *(f"blood {g}" for g in GROUPS))}
    )
    for each in recipients:
        group, share = each["blood"], each["cpra"]
        names = ["all"] + [f"blood {group}"] * bool(group)
        for name in names + (
            [] if share is None else ["cPRA 80% or more" if share >= HIGH_CPRA else "cPRA under 80%"]
        ):
            groups[name].append(each)

    def mean(people: list[Any]) -> float | None:
        return fmean((each["left"] or periods) - each["arrived"] for each in people) if people else None

    return tuple(
        {
            "group": name,
            "recipients": len(people),
            "transplants": len(served := [each for each in people if each["donor"] is not None]),
            "wait_of_matched": mean(served),
            "wait_of_all": mean(people),
        }
        for name, people in groups.items()
        if people
    )
