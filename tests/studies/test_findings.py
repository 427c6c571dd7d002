"""Each ready study, made tiny, shows the effect that its paper found, or an identity that must hold."""

import tomllib
from statistics import fmean

import pytest

import kexlogic
from kexlogic.studies import design, worker


def runs(name, seeds, pool=None, **options):
    """The rows of a ready study, with other sizes and all else as its file has it."""
    document = tomllib.loads((design.READY / f"{name}.toml").read_text())
    document |= {"seeds": seeds, "options": document.get("options", {}) | options}
    if pool:
        document["pool"] |= pool
    rows = [trial.columns | worker._figures(trial) for trial in design._trials(document, design.READY, False)]
    assert {row["status"] for row in rows} <= {"optimal", "feasible", "infeasible"}
    assert {name for row in rows for name in row} >= set(design.listed(document["plot"]["y"]))
    return rows


def column(rows, name, **settings):
    return [row[name] for row in rows if settings.items() <= row.items()]


def test_phase_transition_models_appear_at_the_least_bits_and_the_formula_is_hardest_there():
    least = kexlogic.represent(kexlogic.generate("saidman", pairs=14, seed=0), workers=1).bits
    bits = [1, least - 1, least, 14]
    rows = runs("phase-transition", 1, {"pairs": 14}, bits=bits)
    for method in ("sat", "auto"):
        assert column(rows, "satisfiable", method=method) == [0, 0, 1, 1]
    few, below, _, many = column(rows, "conflicts", method="sat")
    assert below > max(few, many)


def test_least_bits_are_proven_and_grow_with_the_pool_but_stay_far_under_its_size():
    rows = runs("least-bits", 3, {"pairs": [6, 24]})
    assert column(rows, "model_bits") == column(rows, "lower_bound")
    small, large = (fmean(column(rows, "model_bits", pairs=n, kind="saidman")) for n in (6, 24))
    assert small < large < 24 / 2
    assert all(row["model_bits"] < 24 for row in rows)


def test_threshold_matches_rise_from_the_pools_own_optimum_to_everyone():
    rows = runs("threshold-matches", 2, {"pairs": 16}, threshold=[0, 1, 16])
    for seed in range(2):
        own = kexlogic.solve(kexlogic.generate("sparse", pairs=16, seed=seed), workers=1).transplants
        exact, raised, free = column(rows, "matched", seed=seed)
        assert own / 16 == exact < raised <= free == 1


def test_formulations_agree_on_an_optimum_that_grows_with_the_chain_cap():
    rows = runs("formulations", 1, {"pairs": 40, "altruist_share": 0.1}, max_chain=[1, 4])
    (short,), (long,) = (set(column(rows, "value", max_chain=cap)) for cap in (1, 4))
    assert short < long
    assert column(rows, "bound") == column(rows, "value")


def test_rematching_only_adds_transplants_and_adds_none_without_failures():
    rows = runs("rematching", 3, initial=30, rematches=[0, 4], success=[0.3, 1])
    once, again = (column(rows, "transplants", rematches=count, success=0.3) for count in (0, 4))
    assert all(first <= last for first, last in zip(once, again, strict=True))
    assert sum(again) > 1.5 * sum(once) > 0
    sure = [column(rows, "transplants", rematches=count, success=1) for count in (0, 4)]
    assert sure[0] == sure[1]


@pytest.mark.parametrize("strategy", ["non-adaptive", "adaptive"])
def test_edge_testing_closes_in_on_the_omniscient_optimum(strategy):
    rows = runs("edge-testing", 3, {"pairs": 40}, strategy=strategy, rounds=[0, 5], max_cycle=2)
    assert column(rows, "omniscient", rounds=0) == column(rows, "omniscient", rounds=5)
    assert all(row["transplants"] <= row["omniscient"] for row in rows)
    assert fmean(column(rows, "share", rounds=0)) < 0.5 < 0.7 < fmean(column(rows, "share", rounds=5))


def test_potentials_gain_on_myopic_matching_and_stay_within_hindsight():
    rows = runs("potentials", [101, 102, 103], periods=10, arrivals=6)
    myopic, learnt = (column(rows, "transplants", policy=each) for each in ("maxcard+myopic", "maxcard"))
    assert sum(myopic) < sum(learnt)
    assert all(row["transplants"] <= row["hindsight_bound"] for row in rows)


def test_multi_organ_gains_only_if_kidney_donors_would_give_a_lobe():
    rows = runs("multi-organ", 3, {"pairs": 60, "liver_willing": [0, 1], "removed": 0.5})
    assert column(rows, "gain", liver_willing=0) == [0, 0, 0]
    assert fmean(column(rows, "gain", liver_willing=1)) > 0.05


def test_competing_exchanges_lose_more_apart_than_one_exchange_or_than_with_all_members_shared():
    rows = runs("competing-exchanges", 2, periods=6, greedy_share=0.5, overlap=[0, 1])
    apart, shared = (fmean(column(rows, "extra_loss", overlap=share)) for share in (0, 1))
    assert apart > max(0, shared)
