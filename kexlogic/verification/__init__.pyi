from .findings import Verification as Verification
from .lookup import look_up as look_up
from .plans.proofs.checking import other_origin as other_origin, rules_in as rules_in
from .plans.proofs.claims import Claim as Claim
from .plans.proofs.reading import read_proof as read_proof
from .representations.proofs import INSTALL as INSTALL, has_checker as has_checker
from .schedules import market_for as market_for
from .verifying import (
    claims_in as claims_in,
    flaw_in_new_proof as flaw_in_new_proof,
    verify as verify,
    verify_new_plan as verify_new_plan,
)
