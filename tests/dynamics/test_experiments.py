"""The thesis's experiments over time, made tiny, show its effects."""

from dataclasses import replace

from kexlogic.studies import design, worker


def totals(name, figures, chosen, **smaller):
    """Sums over three seeds of a quick study, for those of its runs that have the `chosen` options."""
    trials = [
        each for each in design.read_design(name, quick=True).trials if chosen.items() <= each.options.items()
    ]
    rows = [worker._figures(replace(each, options=each.options | smaller)) for each in trials[:3]]
    assert [row["status"] for row in rows] == ["optimal"] * 3
    return [sum(row[figure] for row in rows) for figure in figures]


def test_expected_values_give_over_twice_the_transplants_and_none_comes_before_eight_weeks():
    blind, aware = (
        totals(
            "failure-aware",
            ["transplants", "gifts", "with_gifts"],
            {"policy": name, "arrivals": 20},
            periods=12,
        )
        for name in ("maxcard+blind", "maxcard")
    )
    assert aware[0] > 2 * blind[0] > 0
    assert aware[2] == aware[0] + aware[1] > aware[0]
    assert totals("failure-aware", ["transplants"], {"policy": "maxcard"}, periods=8) == [0]


def test_chains_gain_on_cycles_alone_and_holding_back_every_chain_from_blood_o_loses():
    small = {"periods": 3, "initial": 20, "arrivals": 8, "altruist_share": 0.3, "insist": 0}
    cycles, held, free = (
        totals("chain-policies", ["transplants"], {"max_chain": cap, "min_o_chain": least}, **small)
        for cap, least in ((0, 1), (2, 4), (2, 1))
    )
    assert cycles < held < free


def test_futurematch_gains_on_its_baseline_and_is_that_baseline_without_failures_or_potentials():
    figures, small = ["gain", "sensitised_gain"], {"periods": 10, "initial": 100}
    for name in ("maxcard", "maxcard-fair=2", "maxlife"):
        assert min(totals("futurematch", figures, {"policy": name}, **small)) > 0
    assert totals("futurematch", figures, {"policy": "maxlife"}, success=1, potentials=None, **small) == [
        0,
        0,
    ]
