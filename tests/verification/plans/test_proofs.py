"""The checker of proofs: its list against brute force, its rules against false steps, and its files."""

import gzip
import json
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from kexlogic import InputError, Objective, VerificationError, read_result, solve, verify
from kexlogic.verification.plans.proofs.claims import Claim
from kexlogic.verification.plans.proofs.listing import MemberArcs, exchanges_within
from kexlogic.verification.plans.proofs.replay import FalseStepError, replay
from tests.formats.cases import SAMPLES
from tests.pools import FIGURE_1_1, pool_of

TRIANGLES = pool_of(" ".join(f"{t}{a}>{t}{b}" for t in "xy" for a in "123" for b in "123" if a != b))
PLAN, PROOF = SAMPLES / "plan-proven-1.json", SAMPLES / "proof-1.json"


@settings(max_examples=settings().max_examples // 2)
@given(st.randoms(use_true_random=True), st.integers(0, 5), st.integers(0, 5), st.integers(-4, 8))
def test_the_list_has_each_exchange_within_the_room_once(random, cycle_cap, chain_cap, room):
    least = random.choice([-3, -1, 0])
    loss = {(t, h): random.randint(least, 5) for t in range(7) for h in range(5) if random.random() < 0.6}
    start, arcs = [random.randrange(3) for _ in range(7)], list(loss)
    expected = []
    for members in (members for size in range(1, 7) for members in permutations(range(7), size)):
        chain = members[0] >= 5
        steps = list(zip(members, members[1:] + members[: not chain], strict=False))
        fits = 0 < len(steps) <= (chain_cap if chain else cycle_cap) and all(step in loss for step in steps)
        if fits and (chain or members[0] == min(members)):
            expected += [steps] * (sum(map(loss.get, steps)) + chain * start[members[0]] <= room)
    network = MemberArcs(5, 7, *np.array(arcs).T, cycle_cap, chain_cap)
    found = exchanges_within(network, np.array([*loss.values()]), np.array(start), room)
    parts = np.split(found.arcs, found.first)[1:]
    assert sorted([arcs[arc] for arc in part] for part in parts) == sorted(expected)


def triangle(transplants):
    """That swaps among three pairs cannot make so many transplants."""
    tail, head = np.array(list(permutations(range(3), 2))).T
    return Claim(1, MemberArcs(3, 3, tail, head, 2, 0), tail, None, np.full((1, 6), -1), [-transplants], True)


BIG = 10**30
OPEN = "prices 0 0 0 0"


@pytest.mark.parametrize(
    "steps",
    [
        ["prices 1 1 1 1", "close"],  # three transplants need two swaps
        [f"prices {BIG} {BIG} {BIG} {BIG}", "close"],
        [OPEN, "cuts 2 / 0 1 1 1 2 1", "prices 0 0 0 1 2", "close"],
        [OPEN, "branch 0 1", "prices 2 -1 0 1", "close", "prices 0 0 2 1", "close"],
        ["prices 1 1 1 1", "branch 0 1", "close", "close"],
    ],
)
def test_true_steps_prove_no_more_than_is_true(steps):
    replay(triangle(3), steps)
    with pytest.raises(FalseStepError):
        replay(triangle(2), steps)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([], "end before"),
        (["prices 0 0 0 1"], "gains against"),
        ([f"prices {BIG} {BIG - 1} 0 {BIG}"], "gains against"),
        (["prices -1 0 0 0"], "negative price"),
        (["prices 1 1 1"], "3 prices for 4 rows"),
        (["branch 0 1"], "must be prices"),
        ([OPEN, "prices 0 0 0 1", "close"], "no prices have refuted"),
        ([OPEN, "prices 0 0 -1 0"], "negative price"),
        ([OPEN, f"prices {2**63} {2**63} 0 0", "close"], "no prices have refuted"),
        ([OPEN, "prices 0.5 0 0 0"], "other than whole numbers"),
        ([OPEN, "cuts 1 / 0 -1", "prices 0 0 0 0 9"], "wrong sign"),
        ([OPEN, "cuts -1 / 0 1"], "wrong sign"),
        ([OPEN, "cuts 2 / 4 1"], "earlier rows"),
        ([OPEN, "cuts 2 / -1 1"], "earlier rows"),
        ([OPEN, f"cuts 2 / 0 {2**62}"], "too large"),
        ([OPEN, "branch 0 0"], "no plan needs"),
        ([OPEN, "trust me"], "other than whole numbers"),
        ([OPEN, "qed"], "not prices, cuts, a branch or a close"),
    ],
)
def test_false_steps(steps, message):
    with pytest.raises(FalseStepError, match=message):
        replay(triangle(2), steps)


def test_both_branches_must_be_closed_and_nothing_follows():
    with pytest.raises(FalseStepError, match="end before"):
        replay(triangle(3), [OPEN, "branch 0 1", "prices 1 1 1 1", "close"])
    with pytest.raises(FalseStepError, match="step 3 comes after"):
        replay(triangle(3), ["prices 1 1 1 1", "close", OPEN])


def test_the_sample_holds():
    assert not verify(TRIANGLES, read_result(PLAN)).proven
    assert verify(TRIANGLES, read_result(PLAN), proof=PROOF).proven


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"format": "kexlogic-plan"}, InputError, "no proof of a plan"),
        ({"version": 2}, InputError, "upgrade kexlogic"),
        ({"arguments": [{"level": "1", "steps": []}]}, InputError, '"level" is missing or of the wrong type'),
        ({"arguments": [{"level": 1, "steps": [1]}]}, InputError, "not text"),
        ({"arguments": [{"level": 9, "steps": []}]}, VerificationError, "does not state"),
        ({"arguments": []}, VerificationError, "taken on trust"),
        ({"digest": FIGURE_1_1.digest}, VerificationError, "another pool"),
        ({"rules": {"max_cycle": 3}}, VerificationError, "other rules: it differs in max_cycle"),
    ],
)
def test_an_edited_file(tmp_path, changes, error, message):
    (path := tmp_path / "proof.json").write_text(json.dumps(json.loads(PROOF.read_text()) | changes))
    with pytest.raises(error, match=message):
        verify(TRIANGLES, read_result(PLAN), proof=path, strict=True)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_that_is_missing_or_cut_off(tmp_path, pack):
    with pytest.raises(InputError, match="proof: the proof cannot be read: no such file"):
        verify(TRIANGLES, read_result(PLAN), proof=(path := tmp_path / "proof"))
    path.write_bytes(pack(PROOF.read_bytes())[:-20])
    with pytest.raises(InputError, match="cut off or damaged"):
        verify(TRIANGLES, read_result(PLAN), proof=path)


def test_your_own_objective_must_be_given_again(tmp_path):
    own = Objective("double", per_transplant=lambda _, some: 2 * some.weight)
    plan = solve(TRIANGLES, objective=own, max_cycle=2, proof=(path := tmp_path / "proof.json"))
    assert verify(TRIANGLES, plan, proof=path, objectives=[own]).proven
    assert "needs your own objectives" in verify(TRIANGLES, plan, proof=path).trusted[-1]
