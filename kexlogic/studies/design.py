"""A study's TOML file, and the grid of runs that it stands for (docs/studies.md)."""

import hashlib
import json
import math
import tomllib
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from kexlogic.dynamics import simulated_policy
from kexlogic.formats import (
    FilePath,
    choice,
    example_policies,
    load,
    member,
    naming,
    only_keys,
    optional,
    read,
    read_policy,
    read_potentials,
    required,
)
from kexlogic.generators import Recipe
from kexlogic.model import InputError, Pool, duration, rate, whole_number
from kexlogic.studies.tasks import TASKS, Row

READY = Path(__file__).parent / "ready"
_KEYS = ("title", "task", "seeds", "time_limit", "pool", "options", "plot")
_MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class Trial:
    """One run. It holds all that it needs, so that a worker on another machine reads no file.

    Attributes:
        columns: what it is called in the table: the settings as the file gives them, and the seed.
        pool: the pool, or the arguments that draw it.
        timed: whether its seconds matter, so that a run that had to load or compile code is repeated.
        fingerprint: that of a pool that is given whole.
    """

    task: str
    columns: Row
    pool: Pool | Row | None
    options: Row
    time_limit: float
    timed: bool
    fingerprint: list[Any] | None = None

    @cached_property
    def key(self) -> str:
        pool = self.fingerprint or self.pool
        text = json.dumps(
            [self.task, self.columns["seed"], pool, self.options, self.time_limit], sort_keys=True
        )
        return hashlib.sha256(text.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Design:
    title: str
    trials: list[Trial]
    plot: Row
    inputs: list[Path]


def ready_names() -> list[str]:
    return sorted(path.stem for path in READY.glob("*.toml"))


def read_design(study: FilePath, *, quick: bool) -> Design:
    """The study in a file, or the ready one of that name."""
    path = (
        READY / f"{study}.toml" if str(study) in ready_names() and not Path(study).is_file() else Path(study)
    )
    with naming(study):
        if not path.suffix and not path.exists():
            raise InputError(f"there is no such file or ready study; those are {', '.join(ready_names())}")
        try:
            document = tomllib.loads(load(path).text)
            json.dumps(document)
        except (ValueError, TypeError, RecursionError) as error:  # TOML's dates are of no use here either
            raise InputError(
                str(error) if isinstance(error, InputError) else f"this is no study ({error})"
            ) from None
        only_keys(document, (*_KEYS, "quick"))
        only_keys(changes := optional(document, "quick", dict, {}), _KEYS, "[quick]")
        for key, value in changes.items() if quick else ():
            both = isinstance(value, dict) and isinstance(document.get(key), dict)
            document[key] = document[key] | value if both else value
        plot = optional(document, "plot", dict, {})
        only_keys(plot, ("x", "y", "by", "log"), "[plot]")
        trials = _trials(document, path.parent, "seconds" in listed(plot.get("y")))
        _check_plot(plot, trials[0])
        inputs = [path, *(path.parent / name for name in listed(document.get("pool", {}).get("file", [])))]
        policies = listed(document.get("options", {}).get("policy", []))
        inputs += [path.parent / name for name in policies if isinstance(name, str)]
        title = optional(document, "title", str, path.stem)
        files = [each for each in inputs if each.exists()]  # a policy may be a name, and no file
        return Design(title, trials, plot | {"y": listed(plot.get("y", []))}, files)


def _check_plot(plot: Row, trial: Trial) -> None:
    settings, figures = list(trial.columns), TASKS[trial.task].figures
    named = [*([plot["x"]] if "x" in plot else []), *listed(plot.get("by", []))]
    for name in (name for name in named if name not in settings):
        raise InputError(f"[plot] names {name!r}, which is no setting; they are {', '.join(settings)}")
    for name in (name for name in listed(plot.get("y", [])) if name not in (*figures, *settings)):
        raise InputError(
            f"[plot] names {name!r}, which is no figure of the task {trial.task!r}; "
            f"they are {', '.join(figures)}"
        )


def _trials(document: Row, folder: Path, timed: bool) -> list[Trial]:
    name = choice(document, "task", TASKS)
    pools = member(document, "pool", dict) if TASKS[name].needs_pool else optional(document, "pool", dict, {})
    options = optional(document, "options", dict, {})
    if isinstance(path := options.get("potentials"), str):
        options["potentials"] = read_potentials(folder / path)
    only_keys(options, TASKS[name].options, "[options]")
    recipe = (*(field.name for field in fields(Recipe)), "altruist_share")
    only_keys(pools, ("file",) if "file" in pools else recipe, "[pool]")
    seeds = document.get("seeds", 1)
    count = len(seeds) if isinstance(seeds, list) else whole_number(seeds, "seeds")
    if (
        not 0
        < count * math.prod(len(listed(each)) for each in (*pools.values(), *options.values()))
        <= _MOST_RUNS
    ):
        raise InputError(f"a study has from 1 to {_MOST_RUNS:,} runs; check its seeds and lists")
    seeds = [whole_number(seed, "a seed") for seed in seeds] if isinstance(seeds, list) else range(count)
    limit = duration(document.get("time_limit", 60), "time_limit")
    variants = [(settings, _with_policy(settings, name, folder)) for settings in _grid(options)]
    for _, given in variants:
        TASKS[name].check(**given)
    trials = {}
    for source in _grid(pools):
        pool = (
            read(folder / member(source, "file", str, "[pool]"))
            if "file" in source
            else _recipe(source, needed=TASKS[name].needs_pool)
        )
        fingerprint = _fingerprint(pool) if isinstance(pool, Pool) else None
        named = {f"pool_{key}" if key in options else key: value for key, value in source.items()}
        if "altruists" in named and isinstance(pool, dict):
            named["altruists"] = pool["altruists"]  # altruist_share overrules it
        for (settings, given), seed in product(variants, seeds):
            trial = Trial(name, {**named, **settings, "seed": seed}, pool, given, limit, timed, fingerprint)
            trials[json.dumps(trial.columns)] = trial
    return list(trials.values())


def _with_policy(settings: Row, task: str, folder: Path) -> Row:
    """With what the policy's file holds in the place of its name, so that a changed file is run afresh."""
    if not isinstance(policy := settings.get("policy"), str):
        return settings
    if task == "simulate":
        return settings | {"policy": simulated_policy(policy, folder)}
    example = policy in example_policies() and not (folder / policy).is_file()
    return settings | {"policy": read_policy(policy if example else folder / policy)}


def _fingerprint(pool: Pool) -> list[Any]:
    """Fields are no part of a pool's digest, but a run may read them."""
    fields = json.dumps([pool.donors, dict(pool.donor_fields), pool.recipients, dict(pool.recipient_fields)])
    own = [hashlib.sha256(fields.encode()).hexdigest()] if pool.donor_fields or pool.recipient_fields else []
    return [pool.digest, dict(pool.defaults), *own]


def _recipe(source: Row, *, needed: bool) -> Row | None:
    if not (source or needed):
        return None
    recipe = {key: required(source, key, "[pool]") for key in ("kind", "pairs")} | source
    if "altruist_share" in recipe:
        share = rate(recipe.pop("altruist_share"), "altruist_share")
        recipe["altruists"] = round(share * whole_number(recipe["pairs"], "pairs"))
    Recipe(**recipe)
    return recipe


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _grid(settings: Row) -> list[Row]:
    return [dict(zip(settings, values, strict=True)) for values in product(*map(listed, settings.values()))]
