"""`solve(proof=...)`: under any rules there is a proof, and with it nothing is taken on trust."""

import warnings

from hypothesis import assume, given

from kexlogic import InputWarning, UnsupportedError, solve, verify
from tests.api.test_rules import match_runs
from tests.oracle import OWN


def proven(pool, path, **rules):
    """A plan, and what its proof leaves on trust."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "no proof", InputWarning)
            plan = solve(pool, proof=path, workers=1, **rules)
    except UnsupportedError:
        assume(False)
    return plan, verify(pool, plan, proof=path, objectives=OWN).trusted


@given(run=match_runs())
def test_any_rules_have_a_proof(tmp_path, run):
    pool, rules = run
    plan, trusted = proven(pool, tmp_path / "proof.json", **rules)
    assert len(trusted) == bool(plan.fairness)
