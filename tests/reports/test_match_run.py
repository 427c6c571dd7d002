"""The report of a match run: who is counted, and what stands beside the plan."""

from kexlogic import report, solve
from tests.pools import pool_of

POOL = pool_of("1>2 2>3 3>1 2>1 4>5 5>4")


def page(**rules):
    return report(POOL, solve(POOL, workers=1, **rules)).html


def test_whoever_withdrew_is_not_counted_among_the_recipients():
    html = page(withdraw=["4"])
    assert "<dd>3 of 4</dd>" in html
    assert "3 of 4 (75%)" in html
    assert "Left unmatched (1)" in html


def test_a_pool_that_everyone_left_has_a_report():
    assert "<dd>0 of 0</dd>" in page(withdraw=list("12345"))


def test_fallbacks_alternatives_and_failed_crossmatches_are_listed():
    html = page(fallbacks=1, alternatives=2, crossmatches={("4", "5"): False, ("1", "2"): True})
    listed = {part.split("</h2>")[0]: part for part in html.split("<h2>")}
    assert listed["Failed or refused"].count("<li>") == 1
    assert "<li>4 to 5</li>" in listed["Failed or refused"]
    replaced, fallback = listed["Fallbacks"].split("cycle: ")
    assert ">1. cycle<" in replaced
    assert "2 to 1" in fallback
    assert "3 to 1" not in fallback
    _, second, third = listed["Next best plans"].split("<li>")
    assert second.startswith("With weight 2: drops")
    assert "; adds 2 to 1." in second
    assert third.startswith("With weight 0: drops")
    assert "; adds nothing." in third
