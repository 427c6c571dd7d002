import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import kexlogic
from kexlogic import report, represent, schedule, solve
from tests.pools import pool_of

DEMO = kexlogic.read(Path(__file__).parents[2] / "instances" / "demo.wmd")
ODD = kexlogic.Pool.from_arrays(ids := ["<b>", "$x$\x1b", "=1+1"], ids, range(3), [(0, 1), (1, 2), (2, 0)])
RESULTS = {"plan": solve, "model": represent, "schedule": lambda pool: schedule(pool, frame_size=3)}


@pytest.mark.parametrize("kind", RESULTS)
@pytest.mark.parametrize("pool", [DEMO, ODD], ids=["demo", "odd"])
def test_each_result_is_a_page_and_a_picture(tmp_path, kind, pool):
    made = report(pool, RESULTS[kind](pool))
    for name in ("r.html", "r.svg"):
        made.save(tmp_path / name)
    assert len(set(re.findall(r"<svg.*aria-label=(.*)", made.html))) == 2
    assert not re.search(r"<b>|\x1b|<script|(src|href)=\"(?!data:)", made.html)
    words = [text.text for text in ElementTree.parse(tmp_path / "r.svg").iterfind(".//{*}text")]
    assert pool is DEMO or kind == "model" or any("<b>" in each for each in words if each)


def test_a_plans_page_counts_who_is_matched_and_names_who_is_left():
    pool = pool_of("1>2 2>1 2>left")
    page = report(pool, solve(pool)).html
    assert "2 of 3 (67%)" in page
    assert ">left</td>" in page


def test_a_result_with_no_plan_has_a_page_but_no_exchanges():
    pool = pool_of("1>2")
    page = report(pool, solve(pool, require=["1"])).html
    assert ("require recipient" in page, "<h2>Exchanges" in page) == (True, False)


def test_a_result_that_does_not_hold_is_not_drawn():
    with pytest.raises(kexlogic.VerificationError):
        report(DEMO, replace(solve(DEMO), transplants=1))


def test_png_needs_the_extra_and_takes_any_id(tmp_path, monkeypatch):
    made = report(ODD, solve(ODD))
    made.save(tmp_path / "r.png")
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(kexlogic.UnsupportedError, match=r"pip install '\.\[plot\]'"):
        made.save(tmp_path / "r.png")


def test_a_notebook_shows_a_result_as_inert_text():
    shown = solve(ODD)._repr_html_()
    assert ("&lt;b&gt;" in shown, "<b>" in shown, "$x$" in shown) == (True, False, False)


def test_a_browser_draws_the_page_and_keeps_ids_as_text(tmp_path):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not browser and not os.environ.get("CI"):
        pytest.skip("no Chromium on PATH")
    (tmp_path / "page.html").write_text(
        report(ODD, solve(ODD))._repr_html_().replace("sandbox ", 'sandbox="allow-same-origin" ')
        + """<script>onload = () => {
        const page = frames[0].document, drawn = [...page.querySelectorAll("svg")];
        document.title = [drawn.filter(svg => svg.getBBox().height > 10).length,
            page.querySelectorAll("b").length,
            page.body.textContent.includes("<b>")].join(" ");
        }</script>""",
        encoding="utf-8",
    )
    flags = "headless disable-gpu no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync disable-quic dump-dom" + " no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run(
        [*command, (tmp_path / "page.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    assert "<title>2 0 true</title>" in done.stdout
