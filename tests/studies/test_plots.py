import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest

from kexlogic import InputError, Study, UnsupportedError, study
from kexlogic.studies import worker

GRID = (
    'title = "$\\\\nosuch$ <b>"\ntask = "solve"\nseeds = 3\n[pool]\nkind = "saidman"\npairs = 4\n'
    '[options]\nmax_chain = [0, 1]\n[plot]\ny = "value"\n'
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        worker.Children, "attempt", lambda _, trial: {"status": "optimal", "value": trial.columns["seed"]}
    )
    Path("grid.toml").write_text(GRID)
    return tmp_path


def made(values, **plot):
    rows = [
        {"cap": 1, "seed": seed, "status": "optimal", "seconds": each} for seed, each in enumerate(values)
    ]
    return Study("Times", len(rows), tuple(rows), {"x": "cap"} | plot)


@pytest.mark.parametrize(
    ("log", "values", "drawn"),
    [
        (False, [1, 2, 3], [2, 2 - 4.3027 / 3**0.5, 2 + 4.3027 / 3**0.5]),
        (True, [1, 10, 100], [10, 10 ** (1 - 4.3027 / 3**0.5), 10 ** (1 + 4.3027 / 3**0.5)]),
    ],
)
def test_a_bar_is_students_interval_and_the_plot_says_so(log, values, drawn):
    (axes,) = made(values, log=log).to_figure().axes
    line, _, (bars,) = axes.containers[0]
    assert [*line.get_ydata(), *bars.get_segments()[0][:, 1]] == pytest.approx(drawn, rel=1e-3)
    assert f"the {'geometric ' * log}mean of 3 runs, and its bar is the 95%" in " ".join(
        axes.get_title().split()
    )


def test_the_plot_says_which_runs_are_mixed_unproven_or_left_out():
    found = made([1, 2, 3, None], by=[])
    rows = [{"pairs": at % 2} | row | {"status": "unknown"} for at, row in enumerate(found.rows)]
    note = " ".join(replace(found, rows=rows).to_figure().axes[0].get_title().split())
    assert all(words in note for words in ("all values of pairs", "are counted: 3", "left out: 1"))


def test_a_style_is_obeyed_and_names_stay_text():
    names = ["_a", r"$\nosuch$"]
    rows = [{"file": x, "policy": by, "cap": 3, "seed": 0, "value": 1} for x in names for by in names]
    style = {"axes.prop_cycle": "cycler(color=['g', 'm'], marker=['s', 'x'])", "figure.figsize": (4, 3)}
    with matplotlib.rc_context(style):
        figure = Study(names[1], 4, tuple(rows), {"x": "file", "by": ["policy", "cap"]}).to_figure()
    figure.savefig("out.png")  # as mathematics, those names would be an error
    (axes,) = figure.axes
    assert list(figure.get_size_inches()) == [4, 3]
    assert [(line.get_color(), line.get_marker()) for line, *_ in axes.containers] == [("g", "s"), ("m", "x")]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [f"{name}, 3" for name in names]


def test_a_line_looks_the_same_in_every_panel_and_like_no_other_and_the_legend_hides_none():
    rows = [{"kind": at, "cap": 1, "seed": 0, "value": 1} | ({"price": 1} if at else {}) for at in range(12)]
    found = Study("", 12, tuple(rows), {"x": "cap", "by": "kind", "y": ["price", "value"]})
    figure = found.to_figure()
    some, every = (
        [(line.get_color(), line.get_marker()) for line, *_ in axes.containers if len(line.get_xdata())]
        for axes in figure.axes
    )
    assert some == every[1:]
    assert len(set(every)) == 12
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert not any(legend.get_window_extent().overlaps(axes.get_tightbbox()) for axes in figure.axes)
    with matplotlib.rc_context({"legend.loc": "upper left"}):
        assert len(found.to_figure().axes[0].get_legend().get_texts()) == 12


@pytest.mark.parametrize("installed", [True, False])
def test_either_svg_has_the_title_as_text_and_says_what_its_bars_mean(monkeypatch, installed):
    if not installed:
        monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    study("grid.toml", "out.csv", workers=1)
    words = " ".join(text.text or "" for text in ElementTree.parse("out.svg").iterfind(".//{*}text"))
    assert r"$\nosuch$ <b>" in words
    assert "mean of 3 runs, and its bar is the 95% confidence interval" in words
    assert ("Matplotlib" in Path("out.svg").read_text()) == installed


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.html", b"<!DOC")])
def test_the_name_chooses_the_format(name, start):
    study("grid.toml", "out.csv", plot=name, workers=1)
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["out.png", "out.pdf"])
def test_a_format_that_needs_matplotlib_is_refused_without_it_before_any_run(folder, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(UnsupportedError, match=f"{name}: this needs matplotlib"):
        study("grid.toml", "out.csv", plot=name)
    assert not list(folder.glob("out*"))


@pytest.mark.parametrize(
    ("name", "complaint"), [("out.gif", "ends in .svg"), ("out.png", "check your style")]
)
def test_a_plot_that_cannot_be_written_is_refused_before_any_run(folder, name, complaint):
    with matplotlib.rc_context({"savefig.dpi": 1e7}), pytest.raises(InputError, match=complaint):
        study("grid.toml", "out.csv", plot=name)
    assert not list(folder.glob("out*"))
