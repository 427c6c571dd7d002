"""Policies on many histories: comparing them, and learning potentials (thesis, chapters 6 and 8)."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from statistics import fmean
from typing import Any

from kexlogic.dynamics import Setting
from kexlogic.model import (
    BLOOD_TYPES,
    GROUPS,
    InputError,
    PolicyComparison,
    Pool,
    Potentials,
    Progress,
    UnsupportedError,
    extra,
    mean_and_margin,
    whole_number,
)
from kexlogic.search import Run
from kexlogic.studies.design import Trial
from kexlogic.studies.running import runner
from kexlogic.studies.tasks import Row

_GRAIN = 0.1  # of a potential, so that the weights have a unit and proofs are exact
_MOST_PAIR, _MOST_ALTRUIST = 1.5, 6.0
_BATCH = 8  # candidates that are tried side by side
_LONGEST_WAIT = threading.TIMEOUT_MAX / 2  # a lock takes no endless timeout


def compare_policies(
    pool: Pool | None = None,
    *,
    policies: Iterable[str],
    replications: int = 10,
    scheduler: str | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> PolicyComparison:
    """Simulate each policy on the histories of the seeds from `seed` on. `time_limit` is for each simulation.

    Args:
        scheduler: the address of a Dask scheduler. Without one, `workers` local processes do the runs.
        options: those of `simulate`.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers, progress=progress)
    names = list(dict.fromkeys(map(str, [policies] if isinstance(policies, str) else policies)))
    settings = [Setting.of(**options | {"policy": name}) for name in names]
    if not settings:
        raise InputError("name at least one policy")
    if settings[0].baseline:
        raise InputError("the first policy is the baseline of a comparison; name one with +blind+myopic")
    seeds = range(run.seed, run.seed + whole_number(replications, "replications", least=1))
    variants = [vars(each) | {"hindsight": each.hindsight and not at} for at, each in enumerate(settings)]
    with runner(run.workers, scheduler) as outcomes:

        def tell(done: int) -> None:
            if progress:
                progress(
                    Progress(phase="runs", best=done, bound=len(names) * len(seeds), seconds=run.elapsed)
                )

        tables = list(_simulated(outcomes, pool, variants, seeds, run.time_limit, tell))
    rows = []
    for name, table in zip(names, tables, strict=True):
        row: Row = {"policy": name}
        keys = "transplants", "sensitised", "loss", *["gifts"] * settings[0].waiting_list
        samples = {key: [each[key] for each in table] for key in keys}
        samples["gain"] = [
            each["transplants"] - first["transplants"] for each, first in zip(table, tables[0], strict=True)
        ]
        if settings[0].hindsight:
            bounds = (max(1, first["hindsight_bound"]) for first in tables[0])
            samples["of_hindsight"] = [
                count / bound for count, bound in zip(samples["transplants"], bounds, strict=True)
            ]
        for key, values in samples.items():
            row[key], row[f"{key}_margin"] = mean_and_margin(values)
        rows.append(row)
    return PolicyComparison(
        status="optimal"
        if all(each["status"] == "optimal" for table in tables for each in table)
        else "feasible",
        options=settings[0].to_dict() | run.options(),
        digest=pool.digest if pool else "",
        warnings=pool.warnings if pool else (),
        seconds=run.elapsed,
        transplants=rows[0]["transplants"],
        replications=len(seeds),
        policies=tuple(rows),
    )


def learn_potentials(
    pool: Pool | None = None,
    *,
    trials: int = 100,
    replications: int = 10,
    scheduler: str | None = None,
    time_limit: float = 600.0,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Potentials:
    """Search with Optuna for the potentials that give the most transplants on `replications` histories.

    The best are then judged on three times as many others. The search ends after `trials` candidates, or
    early enough to leave time for that. If the time runs out all the same, `gain` is None. `options` are
    those of `simulate`.

    Raises:
        Interrupted: on Ctrl-C. Its `result` has the best potentials so far, not yet judged.
    """
    run = Run(time_limit=time_limit, seed=seed, workers=workers)
    setting, trials = Setting.of(**options), whole_number(trials, "trials", least=1)
    if setting.potentials or setting.hindsight or setting.baseline or "myopic" in setting.policy:
        raise InputError("learning takes no potentials, no hindsight, no baseline and no myopic policy")
    count, optuna = whole_number(replications, "replications", least=1), extra("optuna", "learn")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=run.seed))
    for start in _STARTS:
        search.enqueue_trial(start)
    scores: list[tuple[float, dict[str, float]]] = []
    judged: dict[str, Any] = dict.fromkeys(("transplants", "gain", "margin"))

    def tell(_: int) -> None:
        if progress:
            progress(Progress(phase="runs", best=len(scores), bound=trials, seconds=run.elapsed))

    def transplants(candidates: list[dict[str, float]], seeds: range) -> Iterator[list[int]]:
        variants = [vars(setting) | {"potentials": each} for each in candidates]
        in_time = partial(outcomes, timeout=min(run.remaining, _LONGEST_WAIT))
        for table in _simulated(in_time, pool, variants, seeds, run.time_limit, tell):
            yield [row["transplants"] for row in table]

    run.interrupted = True
    with suppress(KeyboardInterrupt), runner(run.workers, scheduler) as outcomes:
        with suppress(TimeoutError):
            while len(scores) < trials and (
                not scores or run.remaining > (_BATCH + 7) * run.elapsed / len(scores)
            ):
                asked = [search.ask() for _ in range(min(_BATCH, trials - len(scores)))]
                candidates = [_suggested(trial) for trial in asked]
                counted = transplants(candidates, range(run.seed, run.seed + count))
                for trial, each, counts in zip(asked, candidates, counted, strict=True):
                    search.tell(trial, fmean(counts))
                    scores.append((fmean(counts), each))
                tell(0)
            best = max(scores, key=lambda score: score[0])[1]
            judged = _judged(*transplants([{}, best], range(run.seed + count, run.seed + 4 * count)))
        run.interrupted = False
    found = Potentials(
        status="feasible" if scores else "unknown",
        options=setting.to_dict() | {"trials": trials, "replications": count} | run.options(),
        digest=pool.digest if pool else "",
        warnings=pool.warnings if pool else (),
        seconds=run.elapsed,
        potentials=max(scores, key=lambda score: score[0])[1] if scores else {},
        trials=len(scores),
        **judged,
    )
    return run.deliver(found)


def _judged(plain: list[int], learned: list[int]) -> dict[str, Any]:
    gain, margin = mean_and_margin([after - before for before, after in zip(plain, learned, strict=True)])
    return {"transplants": fmean(plain), "gain": gain, "margin": margin}


def _start(pair: float, altruist: float) -> dict[str, float]:
    """Keep back altruists, and pairs whose donor's blood group suits more people than the recipient's."""
    pairs = {f"{GROUPS[r]}-{GROUPS[d]}": pair * (d != r and not d & ~r) for r in range(4) for d in range(4)}
    return pairs | {"O": altruist, "A": altruist / 2, "B": altruist / 2, "AB": 0.0}


_STARTS = [_start(0, 0), _start(0.5, 2), _start(1.1, 4), _start(1.3, 4), _start(0, 4), _start(1.5, 5)]


def _suggested(trial: Any) -> dict[str, float]:
    most = {name: _MOST_ALTRUIST if name in GROUPS else _MOST_PAIR for name in BLOOD_TYPES}
    return {name: round(trial.suggest_float(name, 0, most[name], step=_GRAIN), 1) for name in BLOOD_TYPES}


def _simulated(
    outcomes: Callable[[Sequence[Trial]], Iterator[tuple[Trial, Row]]],
    pool: Pool | None,
    variants: Sequence[Row],
    seeds: range,
    time_limit: float,
    tell: Callable[[int], None],
) -> Iterator[list[Row]]:
    """For each variant of the options in turn, the figures on each seed. `tell` hears how many have ended."""
    trials = [
        Trial("simulate", {"variant": at, "seed": seed}, pool, options, time_limit, timed=False)
        for at, options in enumerate(variants)
        for seed in seeds
    ]
    rows: dict[tuple[int, int], Row] = {}
    due = 0
    for trial, row in outcomes(trials):
        if row["status"] not in ("optimal", "feasible"):
            cause = row.get("error", "it ran out of time; raise the time limit")
            raise UnsupportedError(f"the simulation with seed {trial.columns['seed']} did not end: {cause}")
        rows[trial.columns["variant"], trial.columns["seed"]] = row
        while all((due, seed) in rows for seed in reversed(seeds)):
            yield [rows[due, seed] for seed in seeds]
            due += 1
        tell(len(rows))
