"""Delays, absences, recourse, gifts, the rule for altruists of blood O, and drawing on arrival."""

import hashlib
import json
import math
import weakref

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from typer.testing import CliRunner

import kexlogic
from kexlogic import InputError, Pool, UnsupportedError, simulate
from kexlogic.cli.app import app
from kexlogic.dynamics import Setting
from kexlogic.dynamics.arriving import Arriving
from kexlogic.dynamics.present import Present, Stay, numbers
from kexlogic.dynamics.scenario import Scenario
from kexlogic.dynamics.simulator import Simulator
from kexlogic.generators.generating import KINDS
from kexlogic.search import Run
from tests.dynamics.test_simulation import timed, with_fields
from tests.pools import pool_of, pools


def column(found, name):
    return [row[name] for row in found.history]


def failing(arcs, altruists=""):
    """A pool in which the transplants of weight 2 fail. A blind match run prefers them."""
    pool = pool_of(arcs, altruists=altruists)
    every = pool.transplants
    ends = np.column_stack([every.donor, every.recipient])
    more = {
        "weight": every.weight,
        "success": every.weight != 2,
        "donor_fields": {"blood": ["O"] * len(pool.donors)},
    }
    return Pool.from_arrays(pool.donors, pool.recipients, pool.partner, ends, **more)


@pytest.mark.parametrize(
    ("options", "transplants", "fingerprint"),
    [
        ({}, 14, "71c772e08397"),
        ({"success": "bimodal", "rematches": 1, "bridge": True, "renege": 0.3}, 10, "9b9b231f6913"),
        ({"kind": "antigen", "success": 0.7, "interval": 2}, 13, "3abd8b769689"),
        ({"kind": "sparse", "initial": 30, "greedy_share": 0.5, "overlap": 0.3}, 9, "b602091a8c8d"),
    ],
)
def test_a_seed_keeps_its_history(options, transplants, fingerprint):
    """Graft life leaves few ties, so these hardly depend on which of several best plans a search finds."""
    common = {"periods": 8, "arrivals": 4, "altruist_share": 0.2, "expiry": 0.1, "seed": 7, "workers": 1}
    found = simulate(policy="maxlife", **common, **options)
    text = json.dumps([found.digest, found.history, found.recipients])
    assert (found.transplants, hashlib.sha256(text.encode()).hexdigest()[:12]) == (transplants, fingerprint)


@settings(max_examples=settings.default.max_examples // 2)
@given(
    pools(8) | st.booleans(),
    st.fixed_dictionaries(
        {
            "periods": st.integers(1, 9),
            "seed": st.integers(0, 99),
            "delay": st.integers(0, 2),
            "away": st.sampled_from([0, 0.3]),
            "recourse": st.booleans(),
            "expiry": st.sampled_from([0, 0.15]),
            "success": st.sampled_from([1, 0.6]),
            "interval": st.integers(1, 2),
        }
    ),
    st.sampled_from([{}, {"bridge": True}, {"bridge": True, "renege": 0.5}, {"greedy_share": 0.5}]),
)
def test_every_person_and_every_kidney_is_accounted_for_in_every_period(source, options, more):
    pool = source if isinstance(source, Pool) else None
    more = more | {"draw_on_arrival": source is True, "hindsight": source is not True}
    found = simulate(pool, arrivals=3, initial=6, altruist_share=0.3, waiting_list=True, **options, **more)
    people, altruists = found.recipients, 0
    for row in found.history:
        now = row["period"]
        leaving = [each for each in people if each["left"] == now]
        assert row["arrived"] == sum(each["arrived"] == now for each in people)
        assert row["transplants"] == sum(each["donor"] is not None for each in leaving)
        assert row["expired"] == len(leaving) - row["transplants"]
        assert row["waiting"] == sum(each["arrived"] <= now < (each["left"] or math.inf) for each in people)
        assert row.get("pending", 0) + row.get("away", 0) <= row["waiting"]
        altruists += row["altruists_arrived"] + row["bridged"] - row["altruists_gave"] - row["altruists_left"]
        assert row["altruists"] == altruists >= 0
        free = row["altruists_gave"] - row["bridged"] + row["altruists_left"]
        lossless = pool is None and not options["away"] and "renege" not in more
        assert row["gifts"] == free if lossless else row["gifts"] <= free
    served = [each for each in people if each["donor"]]
    assert len({each["donor"] for each in served}) == len(served) == found.transplants
    assert all(each["left"] >= each["arrived"] + options["delay"] for each in served)
    assert found.transplants <= (found.hindsight["bound"] if source is not True else len(people))
    if pool is None:  # pair 7's donor is called 7, and gives no sooner than their recipient receives
        left = {each["id"]: each["left"] for each in served}
        own = {each["id"] for each in people}
        assert all(left[each["donor"]] <= each["left"] for each in served if each["donor"] in own)


def test_the_matched_wait_for_surgery_and_no_other_run_takes_them():
    found = simulate(timed("1>2 2>1 2>3:9 3>2:9", [1, 1, 2]), periods=4, delay=2, expiry=0)
    assert (column(found, "transplants"), column(found, "pending")) == ([0, 0, 2, 0], [2, 2, 0, 0])
    assert [each["donor"] for each in found.recipients] == ["2", "1", None]


def test_leaving_before_surgery_ends_a_cycle_and_cuts_a_chain():
    cycle = simulate(timed("1>2 2>1 2>3 3>2", [1, 1, 2], [2, 9, 9]), periods=5, delay=2, hindsight=True)
    assert (column(cycle, "transplants"), cycle.hindsight) == ([0, 0, 0, 0, 2], {"value": 2, "bound": 2})
    chain = simulate(timed("a>1 1>2 2>3", [1, 1, 1], [9, 1, 9]), periods=2, delay=1, expiry=0)
    assert [each["donor"] for each in chain.recipients] == ["a", None, None]


def test_those_who_are_away_are_neither_matched_nor_operated_on():
    by_turns = {"away": 1, "away_for": 1, "expiry": 0, "periods": 6}
    assert simulate(timed("1>2 2>1", [1, 2]), **by_turns).transplants == 0
    assert column(simulate(timed("1>2 2>1", [1, 3]), **by_turns), "transplants") == [0, 0, 2, 0, 0, 0]
    assert [simulate(timed("1>2 2>1", [1, 1]), delay=n, **by_turns).transplants for n in (1, 2)] == [0, 2]


def test_the_share_who_are_away_follows_from_the_two_rates():
    found = simulate(periods=60, initial=300, arrivals=0, expiry=0, interval=99, away=0.05, away_for=5)
    assert np.mean(column(found, "away")[20:]) / 300 == pytest.approx(0.05 / (0.05 + 1 / 5), abs=0.03)


@pytest.mark.parametrize(
    ("arcs", "without", "within"),
    [
        ("1>2 2>3:2 3>1 2>1", 0, 2),  # a back-arc
        ("1>2 2>3:2 3>1 1>4 4>1", 0, 0),  # 4 was not in the exchange
        ("a>1 1>2:2 2>3 1>3", 1, 2),  # round the failure
        ("a>1 1>2 2>3:2", 2, 2),
    ],
)
def test_recourse_stays_within_the_exchange(arcs, without, within):
    plain, found = (
        simulate(failing(arcs, "a"), periods=1, policy="weight+blind", recourse=each)
        for each in (False, True)
    )
    assert (plain.transplants, found.transplants) == (without, within)
    assert column(found, "recovered") == [within - without]


@pytest.mark.parametrize(
    ("arcs", "without", "within"),
    [
        ("a>1 1>2 2>3 3>4:2 4>5:2 3>5 5>3:1.5", 3, 3),  # a cycle and a chain of two are no better
        ("a>1 1>2 2>3:2 1>3 3>1:1.5", 0, 2),  # a cycle is better than a chain that is held back
    ],
)
def test_recourse_is_judged_by_what_is_not_held_back(arcs, without, within):
    pool = failing(arcs, "a")
    options = {"periods": 1, "policy": "weight+blind", "max_chain": 5, "min_o_chain": 3, "insist": 0}
    plain, found = (simulate(pool, recourse=each, max_cycle=2, **options) for each in (False, True))
    assert (plain.transplants, found.transplants) == (without, within)
    assert column(found, "recovered") == [within - without]


def test_a_chain_that_fails_ends_in_a_gift_and_so_does_an_altruists_wait():
    pool, options = (
        failing("a>1 1>2:2", "a b"),
        {"periods": 1, "policy": "weight+blind", "waiting_list": True},
    )
    found = [simulate(pool, expiry=0, altruist_expiry=each, **options) for each in (0, 1)]
    assert [(each.transplants, each.gifts) for each in found] == [(1, 1), (1, 2)]
    assert simulate(pool, expiry=0, bridge=True, renege=1, **options).gifts == 0


def test_an_altruist_of_blood_o_waits_for_a_longer_chain_unless_they_insist():
    pool, options = timed("a>1 1>2", [1, 2]), {"periods": 2, "expiry": 0, "min_o_chain": 2}
    assert [column(simulate(pool, insist=p, **options), "transplants") for p in (0, 1)] == [[0, 2], [1, 0]]
    other = with_fields(pool, {**pool.donor_fields, "blood": ["A"] * 3}, pool.recipient_fields)
    assert column(simulate(other, insist=0, **options), "transplants") == [1, 0]


def test_a_crossmatch_fails_with_the_recipients_cpra():
    pool = with_fields(pool_of("a>1 1>2", "a"), None, {"cpra": [0, 1]})
    found = simulate(pool, periods=1, success="cpra", policy="weight+blind")
    assert (found.transplants, column(found, "failed")) == (1, [1])


def test_the_baseline_is_the_same_objective_blind_and_myopic(tmp_path):
    options = {
        "periods": 5,
        "arrivals": 8,
        "success": "bimodal",
        "potentials": {"O": 2},
        "waiting_list": True,
    }
    found = simulate(policy="maxcard-fair=3", baseline=True, **options)
    plain = simulate(policy="maxcard-fair+blind+myopic", fair_beta=3, **options)
    served = {row["group"]: row["transplants"] for row in plain.waiting_times}
    assert found.baseline == {"transplants": plain.transplants, "sensitised": served["cPRA 80% or more"]}
    kexlogic.write(found, tmp_path / "found.json")
    assert kexlogic.read_result(tmp_path / "found.json").to_dict() == found.to_dict()


def everyone(history, periods, each_period):
    present, arrivals = Present(history), history.arrivals()
    for period in range(1, periods + 1):
        present.stays |= {Stay(new, new.recipient, new.donors, new.departure): None for new in next(arrivals)}
        if each_period or period == periods:
            present.update()
    rows = present.rows(present.stays)
    return present.pool(present.stays, rows), present.crossmatch(rows).tolist(), numbers(present.stays)


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"planted"}))
def test_drawing_on_arrival_gives_one_history_whenever_it_is_asked_and_the_generators_density(kind):
    setting = Setting.of(kind=kind, periods=4, arrivals=150, success="bimodal")
    (pool, holds, _), (again, same, _) = (everyone(Arriving(setting, 1), 4, each) for each in (True, False))
    assert (pool, pool.donor_fields, holds) == (again, again.donor_fields, same)
    assert not pool.direct.any()
    assert np.mean(holds) == pytest.approx(0.3, abs=0.02)
    ours, whole = (
        len(each.transplants) / len(each.donors) / len(each.recipients)
        for each in (pool, Scenario.drawn(None, setting, 1).pool)
    )
    assert ours == pytest.approx(whole, rel=0.2)


def test_a_history_too_large_to_draw_beforehand_is_drawn_on_arrival():
    options = {"periods": 50, "arrivals": 500, "expiry": 0.9, "interval": 50, "max_cycle": 2, "max_chain": 0}
    found = simulate(kind="sparse", **options)
    assert (found.status, found.options["draw_on_arrival"]) == ("optimal", True)
    assert len({each["id"] for each in found.recipients}) > 24_000 > found.transplants > 0
    with pytest.raises(UnsupportedError, match="hindsight needs the whole history"):
        simulate(hindsight=True, **options)


def test_those_who_left_are_forgotten():
    setting = Setting.of(periods=99, arrivals=40, expiry=0.5, interval=25, max_cycle=2, draw_on_arrival=True)
    simulator = Simulator(history := Arriving(setting, 0), setting, 0)
    first = weakref.ref(next(history.arrivals())[0].batch)
    for _ in range(setting.periods):
        simulator.advance(Run(workers=1))
    assert first() is None
    assert len(history._batches) < 12


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"delay": -1}, "delay must be"),
        ({"delay": 1, "rematches": 1}, "leave out the rematches"),
        ({"away_for": 0.5}, "away_for must be a number of periods from 1"),
        ({"recourse": "no"}, "recourse must be true or false"),
        ({"kind": "planted"}, "give it as the pool"),
        ({"bridge": "no"}, "bridge must be true or false"),
        ({"delay": 10**7}, "^delay must be a number from 0 to 1,000,000, not 10000000"),
        ({"success": "cPRA"}, "bimodal or cpra"),
        ({"min_o_chain": 2}, "needs each donor's blood"),
        ({"success": "cpra"}, "needs each recipient's cpra"),
        ({"policy": "maxlife=2"}, "no policy"),
        ({"draw_on_arrival": True}, "leave out the pool"),
        ({"draw_on_arrival": True, "hindsight": True}, "whole history"),
    ],
)
def test_a_bad_option_is_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(pool_of("1>2"), **options)


def test_the_flags_are_the_options():
    flags = "--periods 9 --delay 2 --away 0.1 --recourse --waiting-list --success cpra --draw-on-arrival"
    options = {"periods": 9, "delay": 2, "away": 0.1, "success": "cpra"}
    found = simulate(**options, recourse=True, waiting_list=True, draw_on_arrival=True)
    shown = json.loads(CliRunner().invoke(app, ["simulate", *flags.split(), "--json"]).stdout)
    assert (shown["history"], shown["gifts"]) == (list(found.history), found.gifts)
