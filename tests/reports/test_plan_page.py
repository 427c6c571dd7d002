"""A plan's page, read as in a meeting: its heading, rules, drawing and tables."""

import io
import json
import math
import re
import subprocess
import sys
from dataclasses import replace
from datetime import date
from html import unescape
from pathlib import Path

import pytest

import kexlogic
from kexlogic import Constraint, Objective, Pool, report, solve
from kexlogic.model import RULE_NAMES, Rules
from kexlogic.reports.drawing import WIDTH, Box, Text, breadth, wrapped
from kexlogic.reports.rules import in_words
from tests.pools import pool_of

INSTANCES = Path(__file__).parents[2] / "instances"
# 1 and 2 swap, the altruist n1 gives to 3, n2 can give to nobody, and nobody can give to 4.
POOL = Pool.from_arrays(
    ["d1", "d2", "d3", "d4", "n1", "n2"],
    ["r1", "r2", "r3", "r4"],
    [0, 1, 2, 3, -1, -1],
    [(0, 1), (1, 0), (4, 2)],
    donor_fields={"blood": ["A", "B", "AB", "A", "O", "AB"], "centre": ["N"] * 6},
    recipient_fields={"blood": ["B", "A", "O", "O"], "cpra": [0.9, 0, 0.996, 1], "centre": ["N"] * 4},
)


def page(pool=POOL, **rules):
    return report(pool, solve(pool, workers=1, **rules)).html


def section(html, title):
    return next((part for part in html.split("<h2>") if part.startswith(title)), "")


def table(html, title):
    rows = re.findall(r"<tr>(.*?)</tr>", section(html, title))[1:]
    return [[unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", row)] for row in rows]


def drawn(html, title):
    return [unescape(words) for words in re.findall(r"<text[^>]*>(.*?)</text>", section(html, title))]


def test_the_page_has_the_pools_name_as_text_and_the_date():
    before = date.today()
    html = report(POOL, solve(POOL), name="<i>{{ 1 }}\n.csv").html
    assert "<h1>Plan of exchanges: &lt;i&gt;{{ 1 }}\\n.csv</h1>" in html
    assert any(f"Report of {day}." in html for day in (before, date.today()))
    with pytest.raises(kexlogic.InputError, match="name must be text"):
        report(POOL, solve(POOL), name=3)


def test_the_command_names_the_file(tmp_path):
    pool, plan, out = INSTANCES / "demo.wmd", tmp_path / "plan.json", tmp_path / "r.html"
    plan.write_text(json.dumps(solve(kexlogic.read(pool), workers=1).to_dict()), encoding="utf-8")
    command = [sys.executable, "-m", "kexlogic", "report", pool, plan, "-o", out]
    subprocess.run(command, check=True, timeout=120)
    assert "<h1>Plan of exchanges: demo.wmd</h1>" in out.read_text(encoding="utf-8")


def test_jinja_is_not_loaded_until_a_page_is_asked_for():
    script = "import sys; from kexlogic import Plan; sys.exit('jinja2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0


def test_the_table_and_the_drawing_number_the_exchanges_alike():
    policy = {"points": {"hard": {"points": 50, "when": {"recipient": {"cpra": {"at_least": 0.8}}}}}}
    html = page(policy=policy)
    rows = table(html, "Planned transplants (3)")
    assert sorted(row[1:] for row in rows) == [
        ["d1", "A", "N", "r2", "A", "0%", "N", "0"],
        ["d2", "B", "N", "r1", "B", "90%", "N", "50"],
        ["n1", "O", "N", "r3", "O", "99.6%", "N", "50"],
    ]
    label, under = None, {}
    words = drawn(html, "Exchanges")
    for at, each in enumerate(words):
        label = each if re.match(r"\d\. ", each) else label
        under[each] = label, words[at + 1 : at + 2]
    for number, donor, gives, _, recipient, needs, *_ in rows:
        assert (under[donor], under[recipient]) == ((number, [gives]), (number, [needs]))


@pytest.mark.parametrize("rules", [{"waiting_list": True}, {"objective": "total-size"}])
def test_each_gift_that_the_value_counts_is_listed(rules):
    html = page(**rules)
    assert [row[1:] for row in table(html, "Gifts to the waiting list")] == [["d3", "AB"], ["n2", "AB"]]
    assert "<dd>5</dd>" in html
    assert not section(html, "Unused altruists")


def test_an_altruist_is_unused_unless_they_give_or_withdrew():
    html = page()
    assert table(html, "Unused altruists") == [["n2", "AB"]]
    assert [row[1] for row in table(html, "Ends of chains")] == ["r3"]
    assert not section(html, "Gifts") + section(page(withdraw=["n2"]), "Unused altruists")


@pytest.mark.parametrize(
    "rules",
    [{}, {"max_cycle": 2, "max_chain": 1}, {"forbid": ["4", "5"]}, {"withdraw": [("recipient", "4")]}],
)
def test_the_reasons_are_those_of_why_not(rules):
    pool = kexlogic.generate("uk", pairs=25, altruists=1, seed=2)
    plan = solve(pool, workers=1, **rules)
    words = {
        "no-donor": "No compatible donor",
        "no-exchange": "In no exchange within the caps",
        "ruled-out": "Forbidden by the rules",
        "matchable": "Not chosen",
    }
    reasons = kexlogic.why_not(pool, plan, workers=1).reasons
    expected = {each.recipient: words[each.kind] for each in reasons}
    for _, name in rules.get("withdraw", ()):
        del expected[name]
    assert {row[0]: row[3] for row in table(report(pool, plan).html, "Left unmatched")} == expected


def test_no_reason_is_given_that_was_not_established(monkeypatch):
    pool = pool_of("1>2 2>1 2>3 3>2")
    plan = solve(pool, workers=1)
    assert "this plan is optimal" in report(pool, plan).html
    unproven = replace(plan, status="feasible", certificate=None, levels=(replace(plan.levels[0], bound=3),))
    assert "not proven to be the best" in report(pool, unproven).html
    assert "Not chosen" not in page(pool, require_all=True)
    assert "at least 1 must go without" in table(report(pool, plan).html, "Bottlenecks")[0][1]
    monkeypatch.setattr("kexlogic.api.explaining._MOST_LISTED", 0)
    html = page(pool, suppressant_model="silver-bullet")
    assert table(html, "Left unmatched")[0][1:] == ["Not worked out"]


def test_a_plan_with_the_users_own_objective_has_its_reasons():
    html = page(objective=Objective("weight2", per_length=lambda kind, length: length), max_chain=math.inf)
    assert "weight2 (an objective of the user&#39;s own)" in html
    assert table(html, "Left unmatched") == [["r4", "O", "100%", "No compatible donor"]]


SAID = {
    "max_cycle": (0, "No cycle is allowed."),
    "max_chain": (math.inf, "A chain may have any length."),
    "constraints": ([Constraint("chains", at_least=0, at_most=2)], "chains must be at least 0 and at most 2"),
    "require": (["r1"], "Recipients who must receive: r1."),
    "forbid": ([("d1", "r2")], "the plan must not have: d1 to r2."),
    "require_all": (True, "Every recipient must receive."),
    "max_operations": ({"centre": {"N": 2, "*": 4}}, "each other centre has at most 4 operations"),
    "max_per_exchange": ({"centre": 2}, "at most 2 values of centre"),
    "no_worse_than_alone": ("centre", "Each centre gets at least"),
    "waiting_list": (True, "Each gift to the waiting list adds 1"),
    "success": (0.7, "probability 0.7."),
    "suppressants": (1, "At most 1 transplant may use a suppressant."),
    "suppressant_model": ("baseline", "No transplant may use a suppressant."),
    "protect_compatible": (True, "Nobody whose own donor is compatible"),
    "group": (["r1"], "The favoured group is: r1."),
    "fair_alpha": (0.55, "at least 55% of"),
    "fair_beta": (2, "counts 3 times"),
    "potentials": ({"O": 2.5}, "O 2.5"),
    "hazard_ratios": ({"hla_a": 1.1}, "hla_a 1.1"),
    "policy": ({"name": "Ours", "note": "Two\nlines."}, "Policy: Ours. Its note: Two lines."),
    "keep": ([], "an earlier plan is kept"),
    "withdraw": ([("donor", "n2")], "Withdrawn take no part"),
    "crossmatches": ({("d1", "r2"): False}, "0 passed, and 1 failed"),
}


def test_every_rule_has_its_words():
    plan = solve(POOL, objective=["transplants", "fewest-cycles-3"], workers=1)
    plain = " ".join(in_words(POOL, plan, Rules.of()))
    assert "maximise transplants. Among equals, minimise cycles-3 (the cycles of 3 transplants)." in plain
    assert {*SAID, "objective"} == set(RULE_NAMES)
    for name, (value, words) in SAID.items():
        assert words in " ".join(in_words(POOL, plan, Rules.of(**{name: value})))
        assert words not in plain


@pytest.mark.parametrize("kind", ["plan", "schedule"])
def test_long_ids_are_drawn_whole_and_within_the_page(kind):
    ids = [f"{'Hospital-W' * 4}{at}{'x' * 40}" for at in range(6)]
    pool = Pool.from_arrays(ids, ids, range(6), [(at, (at + 1) % 6) for at in range(6)])
    result = solve(pool, max_cycle=6) if kind == "plan" else kexlogic.schedule(pool, frame_size=6, workers=1)
    figure = report(pool, result)._contents.figures[kind == "plan"]
    texts = [shape for shape in figure.shapes if isinstance(shape, Text)]
    assert ["".join(text.words for text in texts).count(name) for name in ids] == [2] * 6
    assert all(text.x + breadth(text.words, text.size) <= WIDTH for text in texts if text.anchor == "start")
    for top, height, shapes in figure.strips():
        assert all(top <= box.y <= top + height - box.height for box in shapes if isinstance(box, Box))


def test_a_text_is_wrapped_at_a_hyphen_if_it_has_one():
    assert wrapped("NHS-123456", breadth("NHS-123", 12), 12) == ["NHS-", "123456"]


def test_a_transplant_across_blood_groups_shows_what_allows_it():
    roster = "donor,recipient,donor_blood,recipient_blood,recipient_accepts\nn,,A2,,\nd,r,B,O,O A2\n"
    html = page(kexlogic.read(io.StringIO(roster)))
    (row,) = table(html, "Planned transplants")
    assert row[:5] == ["1. chain", "n", "A2", "r", "O"]
    assert set(row[5].split()) == {"O", "A2"}
    assert "A2" in drawn(html, "Exchanges")


def test_a_headline_that_counts_gifts_says_so():
    html = page(objective="transplants", waiting_list=True)
    assert "<dt>transplants, with gifts to the waiting list</dt><dd>5</dd>" in html
    assert "Planned transplants (3)" in html
    assert "<dt>transplants</dt><dd>3</dd>" in page(objective="transplants")


def test_a_warning_tells_long_ids_apart():
    first, second = ("x" * 70 + end for end in ("-01", "-1"))
    with pytest.warns(kexlogic.InputWarning):
        pool = kexlogic.read(io.StringIO(f"from,to\n{first},{second}\n{second},{first}\n"))
    (warning,) = re.findall(r'class="warning">(.*)', unescape(page(pool)))
    assert "x-01'" in warning
    assert "x-1'" in warning
