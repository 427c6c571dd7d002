"""Charts in a file, by matplotlib where it is installed.

Colours, fonts, sizes and lines are left to its rcParams, so that a researcher's style holds.
"""

import io
import math
import os
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

from kexlogic.formats import FilePath, path_name, replacing
from kexlogic.model import InputError, UnsupportedError, extra, printable
from kexlogic.reports.charts import Chart, chart, plain
from kexlogic.reports.drawing import short
from kexlogic.reports.page import Contents, Report

_AS_TEXT = {"parse_math": False, "usetex": False}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_MARKERS = "os^Dv"  # the next is taken when the style's colours run out
_LETTER = 0.56  # the mean width of a letter, in font sizes


def check_plot(path: FilePath) -> None:
    """Raise now what `save_plot` would for this format, or for a style that cannot be drawn."""
    if kind := _matplotlib_format(path):
        _rendered("", [chart([{"x": 0, "y": 0}], "x", "y", (), mixed=(), log=False)], kind, path)


def save_plot(title: str, runs: int, charts: Sequence[Chart], path: FilePath) -> None:
    """Write SVG, PNG or PDF by matplotlib. A page, or SVG without matplotlib, has the plain drawing."""
    if kind := _matplotlib_format(path):
        data = _rendered(title, charts, kind, path)
        with replacing(path) as file:
            file.write(data)
    else:
        Report(Contents(title, {"runs": runs}, [plain(title, each) for each in charts])).save(path)


def plotted(title: str, charts: Sequence[Chart]) -> Any:
    """A matplotlib Figure that has a panel of the style's `figure.figsize` for each chart."""
    figures, style = extra("matplotlib.figure", "plot"), extra("matplotlib", "plot").rcParams
    rows = math.ceil(len(charts) / 3)
    columns, (width, height) = math.ceil(len(charts) / rows), style["figure.figsize"]
    figure = figures.Figure(figsize=(width * columns, height * rows), layout="constrained")
    letters = max(20, int(0.9 * width * 72 / (_LETTER * style["font.size"])))
    figure.suptitle(textwrap.fill(printable(title), int(0.85 * letters * columns)), **_AS_TEXT)
    named = False
    for number, each in enumerate(charts, 1):
        axes = figure.add_subplot(rows, columns, number)
        lines = _draw(axes, each, style)
        if each.by and lines and not named:
            _name_lines(figure, each, lines, style, letters * columns)
            named = True
        axes.set_title(textwrap.fill(each.note, int(1.1 * letters)), fontsize="small", **_AS_TEXT)
    return figure


def _draw(axes: Any, chart: Chart, style: Any) -> list[Any]:
    # Without a marker, a line of one point would not be seen.
    styled = style["lines.marker"] != "None" or "marker" in style["axes.prop_cycle"].keys
    lines = []
    for number, (_, means) in enumerate(chart.lines):
        places, values = [mean.place for mean in means], [mean.value for mean in means]
        bars = [[mean.value - mean.low for mean in means], [mean.high - mean.value for mean in means]]
        marker = _MARKERS[number // len(style["axes.prop_cycle"]) % len(_MARKERS)]
        caps = style["errorbar.capsize"] or 3  # they show where a bar ends behind another
        lines.append(
            axes.errorbar(places, values, bars, capsize=caps, **{} if styled else {"marker": marker})
        )
    axes.set_xlabel(chart.x, **_AS_TEXT)
    axes.set_ylabel(chart.y, **_AS_TEXT)
    if chart.log and lines:
        axes.set_yscale("log")
    if not chart.to_scale:
        marks = [short(mark, 30) for mark in chart.marks.values()]
        slant = {"rotation": 30, "ha": "right"} if len(marks) * max(map(len, marks)) > 60 else {}
        axes.set_xticks(list(chart.marks), marks, **slant, **_AS_TEXT)
    elif all(isinstance(place, int) for place in chart.marks):
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return lines


def _name_lines(figure: Any, chart: Chart, lines: Sequence[Any], style: Any, letters: int) -> None:
    """One legend for all panels. Unless the style places it, it goes under them, where it hides no bar."""
    names = [short(name, 50) for name, _ in chart.lines]
    # The names are set afterwards, since a legend drops those that start with an underscore.
    blanks = ["line"] * len(lines)
    if style["legend.loc"] == "best":
        across = max(1, letters // (max(map(len, names)) + 9))
        legend = figure.legend(lines, blanks, title=chart.by, loc="outside lower center", ncols=across)
    else:
        legend = figure.axes[-1].legend(lines, blanks, title=chart.by)
    legend.get_title().set(**_AS_TEXT)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **_AS_TEXT)


def _matplotlib_format(path: FilePath) -> str | None:
    """The format in which matplotlib writes this file, or None if it gets the plain drawing."""
    kind = os.path.splitext(path)[1].lower()[1:]
    if kind == "html":
        return None
    if kind not in _UNDATED:
        raise InputError(f"{path_name(path)}: choose a name that ends in .svg, .png, .pdf, .html")
    try:
        extra("matplotlib.figure", "plot")
    except UnsupportedError as missing:
        if kind == "svg":
            return None
        raise UnsupportedError(f"{path_name(path)}: {missing}; or choose a name in .svg") from None
    return kind


def _rendered(title: str, charts: Sequence[Chart], kind: str, path: FilePath) -> bytes:
    # In SVG, words stay words, so that a viewer supplies the letters which matplotlib's font lacks.
    fixed = extra("matplotlib", "plot").rc_context({"svg.fonttype": "none", "svg.hashsalt": "kexlogic"})
    try:
        with fixed, warnings.catch_warnings(action="ignore"):
            plotted(title, charts).savefig(file := io.BytesIO(), format=kind, metadata=_UNDATED[kind])
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(
            f"{path_name(path)}: matplotlib cannot draw this ({printable(str(error))[:200]}); "
            "check your style and matplotlibrc, or choose a name in .html"
        ) from None
    return file.getvalue()
