"""The ready studies of one match run show their papers' effects, each on a tiny pool."""

from dataclasses import replace

import numpy as np
import pytest

from kexlogic import InputError, Study, generate, solve
from kexlogic.studies import design, tasks, worker
from kexlogic.studies.tasks import TASKS
from tests.pools import pool_of


def trial_of(name, pool, **options):
    """The study's first run, with these changes."""
    trial = design.read_design(name, quick=True).trials[0]
    assert options.keys() <= trial.options.keys()
    return replace(trial, pool=trial.pool | pool, options=trial.options | options)


def rows(name, pool, seeds=range(3), **options):
    trial = trial_of(name, pool, **options)
    found = [worker._figures(replace(trial, columns={"seed": seed}, time_limit=60)) for seed in seeds]
    assert {row["status"] for row in found} == {"optimal"}
    return found


def column(name, figure, pool, seeds=range(3), **options):
    return np.array([row[figure] or 0 for row in rows(name, pool, seeds, **options)])


def arcs_of(pool):
    arcs = pool.transplants
    return set(zip(arcs.donor, arcs.recipient, arcs.weight, arcs.success, arcs.suppressant, strict=True))


def blood_allows(pool, donor, recipient):
    return pool.donor_fields["blood"][donor].strip("O") in pool.recipient_fields["blood"][recipient]


@pytest.mark.parametrize("kind", ["saidman", "sparse", "antigen"])
def test_the_blood_barrier_removes_just_the_half_compatible_transplants_across_blood_groups(kind):
    free, barred = (
        generate(kind, pairs=40, altruists=3, extra_donors=0.3, half_compatible=0.2, blood_barrier=barrier)
        for barrier in (False, True)
    )
    assert arcs_of(barred) == {arc for arc in arcs_of(free) if blood_allows(free, *arc[:2])} < arcs_of(free)
    assert barred.transplants.suppressant.any()


@pytest.mark.parametrize(
    ("kind", "options"), [("antigen", {}), ("saidman", {"max_weight": 9, "success": "bimodal"})]
)
def test_removal_leaves_its_share_of_the_seeds_own_transplants(kind, options):
    whole, thin, bare = (generate(kind, pairs=120, removed=share, **options) for share in (0, 0.7, 1))
    assert arcs_of(thin) < arcs_of(whole)
    assert len(thin.transplants) / len(whole.transplants) == pytest.approx(0.3, abs=0.03)
    assert (thin.recipient_fields, len(bare.transplants)) == (whole.recipient_fields, 0)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"removed": 70}, "removed"),
        ({"blood_barrier": "no"}, "true or false"),
        ({"kind": "planted", "bits": 4, "half_compatible": 0.1, "blood_barrier": True}, "no blood groups"),
    ],
)
def test_bad_options_of_a_pool_are_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        generate(**{"kind": "saidman", "pairs": 5} | options)


@pytest.mark.parametrize("name", ["suppressant-budget", "suppressant-types"])
def test_suppressants_are_used_only_between_two_pairs_whose_blood_groups_allow(name):
    trial = trial_of(name, {"pairs": 20, "altruists": 1, "half_compatible": 0.5}, suppressants=20)
    pool = generate(**trial.pool)
    plan = solve(pool, **{key: value for key, value in trial.options.items() if key != "baseline"})
    steps = [step for exchange in plan.exchanges for step in exchange.transplants if step.suppressant]
    assert steps
    for step in steps:
        assert step.donor != step.recipient
        assert blood_allows(pool, pool.donors.index(step.donor), pool.recipients.index(step.recipient))


def test_a_budget_of_suppressants_gains_over_the_pool_without_them():
    pool = {"pairs": 24, "altruists": 1, "half_compatible": 0.2}
    none = column("suppressant-budget", "transplants", pool | {"half_compatible": 0})
    few, many = (column("suppressant-budget", "increase", pool, suppressants=most) for most in (1, 8))
    assert 0 < few.sum() < many.sum()
    assert (many >= few).all()
    relative = [row["relative_increase"] for row in rows("suppressant-budget", pool, suppressants=8)]
    assert relative == [more / base if base else None for more, base in zip(many, none, strict=True)]


def test_shares_by_type_count_each_recipient_under_their_own_type():
    pool = pool_of("1>2 2>1 3>4")
    fields = {"blood": ["O", "A", "O", "O"], "cpra": [0.8, 0.79, 0.9, None]}
    ends = np.column_stack([pool.transplants.donor, pool.transplants.recipient])
    pool = pool.from_arrays(pool.donors, pool.recipients, pool.partner, ends, recipient_fields=fields)
    row = TASKS["solve"].run(pool, time_limit=60)
    assert {name: share for name, share in row.items() if name.startswith("matched")} == {
        "matched": 1 / 2,
        "matched_sensitised": 1 / 2,
        "matched_O": 1 / 3,
        "matched_A": 1,
    }


def test_frames_gain_over_a_batch_and_a_second_donor_gains_more():
    pool = {"pairs": 24, "altruists": 2, "kind": "saidman", "extra_donors": 0.5}
    seeds = (2, 3)  # whose proofs are quick
    one, two = (rows("frames-against-batch", pool, seeds, multiplier=most) for most in (1, 2))
    assert [row["batch"] for row in one] == [row["batch"] for row in two]
    assert 0 <= min(row["gain"] for row in one) < max(row["gain"] for row in one)
    more = [second["value"] - first["value"] for first, second in zip(one, two, strict=True)]
    assert 0 <= min(more) < max(more)
    assert column("several-donors", "increase", pool, seeds).tolist() == more
    assert not column("several-donors", "increase", pool | {"extra_donors": 0}, seeds).any()


def test_longer_chains_help_a_small_pool_and_not_a_large_one():
    small, large = (column("chain-caps", "increase", {"pairs": n}, range(6), max_chain=4) for n in (16, 200))
    assert small.sum() > large.sum() == 0
    assert (column("chain-caps", "increase", {"pairs": 16, "altruists": 5}, max_chain=0) < 0).all()


def test_altruists_flood_a_pool_only_through_chains():
    without, few, many = (
        column("chain-caps-altruists", "matched", {"pairs": 20, "altruists": count}, max_chain=cap).mean()
        for count, cap in ((20, 0), (2, 2), (20, 2))
    )
    assert without < few < 0.9 < many


def test_the_price_of_fairness_is_the_share_of_transplants_given_up():
    trial = trial_of("price-of-fairness", {})
    pool = pool_of("1>2 2>3 3>1 1>4 4>1")
    row = TASKS[trial.task].run(pool, time_limit=60, group=["4"], **trial.options)
    assert (row["transplants"], row["served"], row["price"]) == (2, 1, pytest.approx(1 / 3))


def test_uneven_failures_raise_the_price_of_fairness():
    sure, uneven = (
        column("fairness-with-failures", "price", {"pairs": 40, "success": success}, range(6)).mean()
        for success in (1, "bimodal")
    )
    assert sure < uneven


def test_more_weight_serves_more_of_the_sensitised_at_a_price():
    pool = {"pairs": 40, "success": "bimodal"}
    plain, fair = (rows("weighted-fairness", pool, fair_beta=beta) for beta in (0, 10))
    assert sum(row["served"] for row in plain) < sum(row["served"] for row in fair)
    assert max(row["price"] for row in plain) == pytest.approx(0)
    assert max(row["price"] for row in fair) > 0


def test_a_gain_over_an_unproven_baseline_is_not_called_optimal():
    def search(pool, *, time_limit, cap):
        return {"status": "optimal" if cap else "feasible", "value": 3 * cap}

    row = tasks._with_baseline(tasks.Task(search, ("cap",), ())).run(
        None, time_limit=1, cap=1, baseline={"cap": 0}
    )
    assert (row["status"], row["increase"], row["relative_increase"]) == ("feasible", 3, None)


@pytest.mark.parametrize(
    ("baseline", "complaint"),
    [
        (0, "table of options"),
        ({"max_chian": 0}, 'did you mean "max_chain"'),
        ({"max_chain": -1}, "chain cap"),
    ],
)
def test_a_bad_baseline_is_refused(baseline, complaint):
    with pytest.raises(InputError, match=complaint):
        TASKS["solve"].check(baseline=baseline)


def test_a_price_or_an_increase_is_never_mere_rounding():
    for seed in (1, 2):
        pool = generate("saidman", pairs=14, altruists=2, success=0.3, seed=seed)
        assert solve(pool, max_chain=2, fair_alpha=1, workers=1).fairness.price == 0
    echo = tasks._with_baseline(tasks.Task(lambda _, **given: {"status": "optimal"} | given, (), ()))
    assert echo.run(None, time_limit=1, value=0.1 + 0.2, baseline={"value": 0.3})["increase"] == 0


def test_the_table_has_the_altruists_that_were_drawn(tmp_path):
    path = tmp_path / "both.toml"
    path.write_text('task = "solve"\n[pool]\nkind = "uk"\npairs = 40\naltruists = 2\naltruist_share = 0.1')
    (trial,) = design.read_design(path, quick=False).trials
    assert trial.columns["altruists"] == trial.pool["altruists"] == 4


@pytest.mark.parametrize(
    "pool",
    [
        'kind = "uk"\nextra_donors = 0.1',
        'kind = "uk"\nliver_share = 0.5',
        'kind = "heterogeneous"\nblood_barrier = true',
    ],
)
def test_an_option_that_does_not_suit_the_kind_is_refused_before_any_run(tmp_path, pool):
    (path := tmp_path / "bad.toml").write_text(f'task = "solve"\n[pool]\npairs = 4\n{pool}')
    with pytest.raises(InputError, match=r"leave (it )?out"):
        design.read_design(path, quick=False)


def test_a_column_that_the_first_rows_lack_keeps_its_place():
    found = [
        {"seed": 0, "error": "no"},
        {"seed": 1, "O": 1, "gain": 3},
        {"seed": 2, "O": 1, "AB": 2, "gain": 3},
    ]
    assert Study("", 3, tuple(found)).to_rows()[::3] == [
        ("seed", "O", "AB", "gain", "error"),
        (2, 1, 2, 3, None),
    ]
