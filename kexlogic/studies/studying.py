"""`study`: a grid of pools, seeds and options, run to a tidy table and a plot."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

from kexlogic.formats import FilePath, check_writable, write
from kexlogic.model import InputError, Progress, Storable, Tabular, rows_of
from kexlogic.reports import Chart, chart, check_plot, plotted, save_plot
from kexlogic.search import Run
from kexlogic.studies.design import Design, listed, read_design
from kexlogic.studies.journal import Journal
from kexlogic.studies.running import runner
from kexlogic.studies.tasks import Row


@dataclass(frozen=True)
class Study(Storable, Tabular):
    """The result of `study`: a row for each finished run, in the grid's order, of `runs` in all.

    `plot` is the table [plot] of the study's file.
    """

    title: str
    runs: int
    rows: tuple[Mapping[str, Any], ...]
    plot: Mapping[str, Any] = field(default_factory=dict)

    def to_rows(self) -> list[tuple[Any, ...]]:
        # A column that the first rows lack goes beside its neighbour, and an error goes last.
        header: list[str] = []
        for names in dict.fromkeys(map(tuple, self.rows)):
            for before, name in pairwise((None, *names)):
                if name and name not in header:
                    header.insert(header.index(before) + 1 if before else 0, name)
        header = sorted((name for name in header if name != "traceback"), key="error".__eq__)
        return rows_of([{name: row.get(name) for name in header} for row in self.rows])

    def to_figure(self) -> Any:
        """The plot as a `matplotlib.figure.Figure`, in the current style. It needs the extra `plot`."""
        if not self.rows:
            raise InputError("no run of this study has finished, so it has no plot; run it again")
        return plotted(self.title, _charts(self))


def study(
    design: FilePath,
    output: FilePath,
    *,
    plot: FilePath | None = None,
    quick: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Study:
    """Run the study in a TOML file, or the ready one of that name, and write its table to `output`.

    Finished runs are kept in `output` with ".journal" added, so a second call resumes the first.

    Args:
        plot: a name in .svg, .png, .pdf or .html. By default, `output` with the suffix .svg.
            PNG and PDF need the extra `plot`.
        quick: use the file's smaller settings.
        scheduler: the address of a Dask scheduler. Without one, `workers` local processes do the runs.
        progress: called after each run. `best` is the number of finished runs, and `bound` that of all.

    Raises:
        Interrupted: on Ctrl-C. Its `result` has the rows so far, and they are written too.
    """
    run, grid = Run(workers=workers), read_design(design, quick=quick)
    picture = Path(output).with_suffix(".svg") if plot is None else plot
    _check_outputs(output, picture, grid)
    journal = Journal(Path(f"{os.fspath(output)}.journal"))
    waiting = list({trial.key: trial for trial in grid.trials if trial.key not in journal.rows}.values())
    run.interrupted = True
    with suppress(KeyboardInterrupt), runner(run.workers, scheduler) as outcomes:
        for done, (trial, row) in enumerate(outcomes(waiting), len(grid.trials) - len(waiting) + 1):
            journal.add(trial.key, row)
            if progress:
                progress(Progress(phase="runs", best=done, bound=len(grid.trials), seconds=run.elapsed))
        run.interrupted = False
    rows = [
        _flat(trial.columns) | journal.rows[trial.key] for trial in grid.trials if trial.key in journal.rows
    ]
    found = Study(grid.title, len(grid.trials), tuple(rows), grid.plot)
    write(found, output)
    if rows:
        save_plot(grid.title, len(rows), _charts(found), picture)
    return run.deliver(found)


def _check_outputs(output: FilePath, picture: FilePath, grid: Design) -> None:
    for path in (output, picture):
        check_writable(path)
        if os.path.exists(path) and any(os.path.samefile(path, given) for given in grid.inputs):
            raise InputError(
                f"writing {os.fspath(path)} would overwrite a file of the study; choose another name"
            )
    if Path(output).suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{os.fspath(output)}: choose a name that ends in .csv, .tsv, .xlsx")
    check_plot(picture)


def _flat(columns: Row) -> Row:
    """A setting that is a list, a table or infinite, as text."""
    return {
        name: json.dumps(value)
        if isinstance(value, list | dict)
        else "inf"
        if value == float("inf")
        else value
        for name, value in columns.items()
    }


def _charts(found: Study) -> list[Chart]:
    """By default, the first figure against the last setting that varies, with a line for the one before."""
    rows, plot = found.rows, found.plot
    settings = list(takewhile(lambda name: name != "seed", rows[0]))
    varying = [name for name in settings if len({row[name] for row in rows}) > 1]
    x = plot.get("x", varying[-1] if varying else "seed")
    others = [name for name in varying if name != x]
    by = listed(plot.get("by", others[-1:]))
    no_figures = (*settings, "seed", "status", "error", "traceback")
    first = [name for row in rows for name in row if name not in no_figures][:1]
    mixed = [name for name in others if name not in by]
    return [
        chart(rows, x, y, by, mixed=mixed, log=y == "seconds" and bool(plot.get("log")))
        for y in listed(plot.get("y", [])) or first or ["seconds"]
    ]
