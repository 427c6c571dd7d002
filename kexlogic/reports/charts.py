"""A line chart of a table's means, with their confidence intervals, and its drawing that needs no library."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from kexlogic.model import mean_and_margin, printable
from kexlogic.reports.drawing import ACCENT, FAINT, INK, PALE, WARM, Box, Figure, Line, Text, short

_COLOURS = (ACCENT, WARM, "#2e8b57", "#8e44ad", "#b8860b", INK, "#d1477a", "#17a2b8", "#8c564b", "#7a8b1e")
_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 740, 10, 270
_LEAST = 1e-6  # what a log scale shows for 0

Rows = Sequence[Mapping[str, Any]]


class Mean(NamedTuple):
    """A point, and the ends of its bar."""

    place: float
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Chart:
    """What a plot shows, whatever draws it. All its words are printable.

    Attributes:
        x, y, by: the words for the two axes and for the legend.
        marks: the words at each place on the x axis.
        to_scale: whether those places are the setting's own values.
        lines: each line's name and its points, from left to right. A line with no points keeps its place, so
            that it has one colour in all the charts of a table.
        note: what the points and bars mean.
    """

    x: str
    y: str
    by: str
    log: bool
    marks: Mapping[float, str]
    to_scale: bool
    lines: Sequence[tuple[str, Sequence[Mean]]]
    note: str


def chart(rows: Rows, x: str, y: str, by: Sequence[str], *, mixed: Sequence[str], log: bool) -> Chart:
    """A line for each combination of `by`. `mixed` are the settings that vary among a point's runs."""
    values = list(dict.fromkeys(row[x] for row in rows))
    to_scale = all(_is_number(value) for value in values)
    places = dict(zip(values, values if to_scale else range(len(values)), strict=True))
    shown = [row for row in rows if _is_number(row.get(y))]
    samples: dict[tuple[Any, ...], dict[float, list[float]]] = {
        tuple(row[name] for name in by): defaultdict(list) for row in rows if shown
    }
    for row in shown:
        samples[tuple(row[name] for name in by)][places[row[x]]].append(row[y])
    lines = [
        (printable(", ".join(map(str, name))), [_mean(at, each[at], log=log) for at in sorted(each)])
        for name, each in samples.items()
    ]
    counts = [len(runs) for each in samples.values() for runs in each.values()]
    unproven = sum(row.get("status") in ("feasible", "unknown") for row in shown)
    note = [
        _meaning(counts, log=log),
        f"A point mixes all values of {_words(*mixed)}." if mixed else "",
        f"Runs that ended unproven, and are counted: {unproven}." if unproven else "",
        f"Runs without this figure, left out: {len(rows) - len(shown)}." if len(shown) < len(rows) else "",
    ]
    marks = {place: printable(str(value)) for value, place in places.items()}
    return Chart(_words(x), _words(y), _words(*by), log, marks, to_scale, lines, " ".join(filter(None, note)))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _words(*names: str) -> str:
    return printable(", ".join(names).replace("_", " "))


def _mean(place: float, values: Sequence[float], *, log: bool) -> Mean:
    mean, margin = mean_and_margin([math.log10(max(each, _LEAST)) for each in values] if log else values)
    ends = (mean + side * (margin or 0) for side in (0, -1, 1))
    return Mean(place, *(10**end if log else end for end in ends))


def _meaning(counts: Sequence[int], *, log: bool) -> str:
    if not counts:
        return "No run gave this figure."
    least, most = min(counts), max(counts)
    if most == 1:
        return "Each point is one run, so it has no bar."
    runs = f"{least} to {most}" if least < most else most
    return (
        f"Each point is the {'geometric ' * log}mean of {runs} runs, "
        "and its bar is the 95% confidence interval of that mean (Student's t)."
    )


def plain(title: str, chart: Chart) -> Figure:
    """The chart as shapes, with its note under it."""
    note = textwrap.wrap(chart.note, 120)
    height = max(_BOTTOM + 56 + 16 * len(note), _TOP + 18 * (len(chart.lines) + 2))
    figure = Figure(f"{printable(title)}: {chart.y}", height=height)
    figure.shapes += [Text(_LEFT, _BOTTOM + 60 + 16 * number, line) for number, line in enumerate(note)]
    if chart.lines:
        _draw_lines(figure, chart)
    return figure


def _draw_lines(figure: Figure, chart: Chart) -> None:
    def scaled(value: float) -> float:
        return math.log10(value) if chart.log else value

    ends = [scaled(end) for _, means in chart.lines for mean in means for end in (mean.low, mean.high)]
    ticks = _ticks(min(ends), max(ends), whole=chart.log)
    first, span = min(chart.marks), (max(chart.marks) - min(chart.marks)) or 1

    def across(place: float) -> float:
        return _LEFT + 30 + (place - first) / span * (_RIGHT - _LEFT - 60)

    def height(level: float) -> float:
        return _BOTTOM - (level - ticks[0]) / (ticks[-1] - ticks[0]) * (_BOTTOM - _TOP)

    shapes = figure.shapes
    for tick in ticks:
        shapes.append(Line([(_LEFT, height(tick)), (_RIGHT, height(tick))], PALE))
        shapes.append(Text(_LEFT - 8, height(tick), f"{10**tick if chart.log else tick:.6g}", anchor="end"))
    for place, mark in list(chart.marks.items())[:: 1 + len(chart.marks) // 24]:
        words = short(mark, max(4, 90 // len(chart.marks)))
        shapes.append(Text(across(place), _BOTTOM + 14, words, anchor="middle"))
    shapes.append(Text((_LEFT + _RIGHT) / 2, _BOTTOM + 36, short(chart.x, 60), 13, "middle", FAINT))
    shapes.append(Text(_RIGHT + 20, _TOP + 8, short(chart.by, 30), colour=FAINT))
    for number, (name, means) in enumerate(chart.lines):
        if not means:
            continue
        colour = _COLOURS[number % len(_COLOURS)]
        points = [(across(mean.place), height(scaled(mean.value))) for mean in means]
        shapes.append(Line(points, colour))
        for (x, y), mean in zip(points, means, strict=True):
            shapes.append(Line([(x, height(scaled(end))) for end in (mean.low, mean.high)], colour))
            shapes.append(Box(x - 3, y - 3, 6, 6, colour, radius=3))
        shapes.append(Text(_RIGHT + 20, _TOP + 26 + 18 * number, short(name, 30), colour=colour))


def _ticks(low: float, high: float, *, whole: bool) -> list[float]:
    rough = max((high - low) / 6, abs(high) * 1e-5) or 1
    power = 10.0 ** math.floor(math.log10(rough))
    step = 1 if whole else next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= rough)
    first = math.floor(low / step)
    return [step * number for number in range(first, max(first + 1, math.ceil(high / step)) + 1)]
