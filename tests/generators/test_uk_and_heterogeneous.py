import importlib
import os

import numpy as np
import pytest

from benchmarks.generators import described, gaps, kep_solver_pool
from kexlogic import InputError, generate, read, write
from kexlogic.generators.uk import Uk
from tests.formats.cases import whole

KINDS = ["uk", "heterogeneous"]


@pytest.fixture
def published():
    load = importlib.import_module if os.environ.get("CI") == "true" else pytest.importorskip
    return load("kep_solver.published_generators")


@pytest.mark.usefixtures("published")
def test_uk_pools_are_like_kep_solvers():
    ours = [described(generate("uk", pairs=100, altruists=20, seed=seed)) for seed in range(60)]
    theirs = [described(kep_solver_pool(100, 20, seed)) for seed in range(60)]
    assert {name: gap for name, gap in gaps(ours, theirs).items() if not abs(gap) < 4} == {}


def test_each_uk_chance_is_the_published_one_for_that_cpra(published):
    recipients, rule = Uk().recipients(3000, np.random.default_rng(0)), published.make_compat_gen("Band-PRA0")
    cpra, chance = (recipients[name][recipients["cpra"] > 0] for name in ("cpra", "chance"))
    assert {0.95, 0.96, 0.97, 0.98, 0.99, 1} < set(cpra)
    assert chance == pytest.approx([rule.draw(each) for each in cpra])


def test_uk_people_have_the_published_shares():
    donors, recipients, partner = Uk().people(200_000, 50_000, np.random.default_rng(0))
    brought, first = np.bincount(partner[partner >= 0]), donors["blood"][:200_000]
    assert np.bincount(brought)[1:] / 200_000 == pytest.approx([0.9112, 0.0769, 0.0105, 0.0014], rel=0.15)
    assert np.mean(donors["blood"][partner < 0] == 0) == pytest.approx(0.493, abs=0.01)
    alike = [np.mean(first[recipients["blood"] == group] == group) for group in range(4)]
    assert alike == pytest.approx([0.3721, 0.6039, 0.3689, 0.0653], abs=0.012)
    unsensitised, suited = recipients["cpra"] == 0, (first == 0) & (brought == 1)
    assert unsensitised[suited].mean() == pytest.approx(0.0435, abs=0.003)
    assert np.mean(recipients["chance"][unsensitised] == 0) == pytest.approx(0.189, abs=0.008)


def test_no_uk_transplant_goes_against_the_blood_groups():
    pool = generate("uk", pairs=300, altruists=10)
    gives, takes = (np.array(fields["blood"]) for fields in (pool.donor_fields, pool.recipient_fields))
    pairs = set(zip(gives[pool.transplants.donor], takes[pool.transplants.recipient], strict=True))
    assert len(pairs) >= 8
    assert all(donor.strip("O") in recipient for donor, recipient in pairs)


def test_further_uk_donors_are_named_after_their_recipient():
    pool = generate("uk", pairs=2500, altruists=3)
    further = list(zip(pool.donors[2503:], pool.partner[2503:], strict=True))
    assert {name[-1] for name, _ in further} == set("bcd")
    assert all(name[:-1] == pool.recipients[own] for name, own in further)


def test_half_of_a_heterogeneous_pool_is_easy_and_the_rest_have_about_one_donor():
    pool = generate("heterogeneous", pairs=1000)
    easy = np.array(pool.recipient_fields["cpra"]) == 0.5
    offers = np.bincount(pool.transplants.recipient, minlength=1000)
    assert easy.sum() == 500
    assert offers[easy].mean() == pytest.approx(999 / 2, abs=3)
    assert offers[~easy].mean() == pytest.approx(0.999, abs=0.18)
    assert "blood" not in {*pool.donor_fields, *pool.recipient_fields}


@pytest.mark.filterwarnings("error::kexlogic.InputWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_the_flags_apply_and_a_seed_fixes_the_pool(kind, tmp_path):
    flags = {"pairs": 60, "altruists": 4, "max_weight": 5, "success": 0.7, "ages": True}
    pool, same, other = (generate(kind, **flags, seed=seed) for seed in (1, 1, 2))
    write(pool, tmp_path / "pool.json")
    assert whole(pool) == whole(same) == whole(read(tmp_path / "pool.json")) != whole(other)
    assert (len(pool.recipients), len(pool.altruists), pool.direct.any()) == (60, 4, False)
    assert (set(pool.transplants.weight), set(pool.transplants.success)) == ({1, 2, 3, 4, 5}, {0.7})
    assert "age" in pool.donor_fields
    assert generate(kind, pairs=30, half_compatible=0.2).transplants.suppressant.any()
    assert [len(generate(kind, pairs=pairs, altruists=1).recipients) for pairs in (0, 1)] == [0, 1]


def test_only_heterogeneous_pools_take_extra_donors():
    assert len(generate("heterogeneous", pairs=20, extra_donors=1).donors) == 40
    with pytest.raises(InputError, match="leave out extra_donors"):
        generate("uk", pairs=20, extra_donors=0.5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("flag", [{"bits": 3}, {"threshold": 1}, {"hla": True}, {"liver_share": 0.4}])
def test_other_kinds_flags_are_refused(kind, flag):
    with pytest.raises(InputError, match=next(iter(flag))):
        generate(kind, pairs=5, **flag)
