"""Kidney exchange: least attribute models, types and proven plans.

The names in `__all__` are the public interface. Each is imported on first use, so that
`import kexlogic` does not pay for solvers that a program never calls.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kexlogic import hardness as hardness
    from kexlogic.dynamics.crossmatching import apply_crossmatches as apply_crossmatches
    from kexlogic.dynamics.crossmatching import choose_crossmatches as choose_crossmatches
    from kexlogic.dynamics.organs import apply_organ_rules as apply_organ_rules
    from kexlogic.dynamics.organs import compare_organs as compare_organs
    from kexlogic.dynamics.simulation import simulate as simulate
    from kexlogic.explaining import why_not as why_not
    from kexlogic.flipping import flip as flip
    from kexlogic.formats import read as read
    from kexlogic.formats import read_model as read_model
    from kexlogic.formats import read_result as read_result
    from kexlogic.formats import write as write
    from kexlogic.formats.matrices import read_matrix as read_matrix
    from kexlogic.formats.reading import read_clubs as read_clubs
    from kexlogic.generators import generate as generate
    from kexlogic.model.attributes import AttributeModel as AttributeModel
    from kexlogic.model.clubs import Club as Club
    from kexlogic.model.clubs import ClubMarket as ClubMarket
    from kexlogic.model.errors import InputError as InputError
    from kexlogic.model.errors import InputWarning as InputWarning
    from kexlogic.model.errors import Interrupted as Interrupted
    from kexlogic.model.errors import KexlogicError as KexlogicError
    from kexlogic.model.errors import UnsupportedError as UnsupportedError
    from kexlogic.model.errors import VerificationError as VerificationError
    from kexlogic.model.explanation import Explanation as Explanation
    from kexlogic.model.explanation import Reason as Reason
    from kexlogic.model.flips import Change as Change
    from kexlogic.model.flips import FlipResult as FlipResult
    from kexlogic.model.frames import Frame as Frame
    from kexlogic.model.objectives import Constraint as Constraint
    from kexlogic.model.objectives import Objective as Objective
    from kexlogic.model.plan import Certificate as Certificate
    from kexlogic.model.plan import Exchange as Exchange
    from kexlogic.model.plan import Fairness as Fairness
    from kexlogic.model.plan import Level as Level
    from kexlogic.model.plan import Plan as Plan
    from kexlogic.model.plan import Price as Price
    from kexlogic.model.plan import Transplant as Transplant
    from kexlogic.model.pool import Pool as Pool
    from kexlogic.model.program import ProgramSummary as ProgramSummary
    from kexlogic.model.records import Crossmatches as Crossmatches
    from kexlogic.model.records import OrganComparison as OrganComparison
    from kexlogic.model.records import PolicyComparison as PolicyComparison
    from kexlogic.model.records import Potentials as Potentials
    from kexlogic.model.records import Simulation as Simulation
    from kexlogic.model.representation import Representation as Representation
    from kexlogic.model.result import Progress as Progress
    from kexlogic.model.schedule import BatchComparison as BatchComparison
    from kexlogic.model.schedule import Schedule as Schedule
    from kexlogic.model.schedule import ScheduledFrame as ScheduledFrame
    from kexlogic.model.sweep import Sweep as Sweep
    from kexlogic.model.transplants import Transplants as Transplants
    from kexlogic.quotient.listing import Quotient as Quotient
    from kexlogic.quotient.listing import Type as Type
    from kexlogic.quotient.listing import find_types as find_types
    from kexlogic.reports import report as report
    from kexlogic.reports.page import Report as Report
    from kexlogic.representation.meaning import Bit as Bit
    from kexlogic.representation.meaning import BitTable as BitTable
    from kexlogic.representation.meaning import describe_bits as describe_bits
    from kexlogic.representing import represent as represent
    from kexlogic.scheduling import remaining_market as remaining_market
    from kexlogic.scheduling import schedule as schedule
    from kexlogic.solving import solve as solve
    from kexlogic.solving.formulate import formulate as formulate
    from kexlogic.studies import Study as Study
    from kexlogic.studies import study as study
    from kexlogic.studies.policies import compare_policies as compare_policies
    from kexlogic.studies.policies import learn_potentials as learn_potentials
    from kexlogic.summary import Summary as Summary
    from kexlogic.summary import summarize as summarize
    from kexlogic.sweeps import sweep_bits as sweep_bits
    from kexlogic.sweeps import sweep_suppressants as sweep_suppressants
    from kexlogic.sweeps import sweep_threshold as sweep_threshold
    from kexlogic.verification import Verification as Verification
    from kexlogic.verification import verify as verify

_HOMES = {
    "AttributeModel": "model.attributes",
    "Bit": "representation.meaning",
    "BitTable": "representation.meaning",
    "Certificate": "model.plan",
    "Change": "model.flips",
    "Club": "model.clubs",
    "ClubMarket": "model.clubs",
    "BatchComparison": "model.schedule",
    "Constraint": "model.objectives",
    "Crossmatches": "model.records",
    "Exchange": "model.plan",
    "Explanation": "model.explanation",
    "Fairness": "model.plan",
    "FlipResult": "model.flips",
    "Frame": "model.frames",
    "InputError": "model.errors",
    "InputWarning": "model.errors",
    "Interrupted": "model.errors",
    "KexlogicError": "model.errors",
    "Level": "model.plan",
    "Objective": "model.objectives",
    "OrganComparison": "model.records",
    "Plan": "model.plan",
    "PolicyComparison": "model.records",
    "Pool": "model.pool",
    "Potentials": "model.records",
    "Price": "model.plan",
    "ProgramSummary": "model.program",
    "Progress": "model.result",
    "Quotient": "quotient.listing",
    "Reason": "model.explanation",
    "Report": "reports.page",
    "Representation": "model.representation",
    "Schedule": "model.schedule",
    "ScheduledFrame": "model.schedule",
    "Simulation": "model.records",
    "Study": "studies",
    "Summary": "summary",
    "Sweep": "model.sweep",
    "Transplant": "model.plan",
    "Transplants": "model.transplants",
    "Type": "quotient.listing",
    "UnsupportedError": "model.errors",
    "Verification": "verification",
    "VerificationError": "model.errors",
    "apply_crossmatches": "dynamics.crossmatching",
    "apply_organ_rules": "dynamics.organs",
    "choose_crossmatches": "dynamics.crossmatching",
    "compare_organs": "dynamics.organs",
    "compare_policies": "studies.policies",
    "describe_bits": "representation.meaning",
    "find_types": "quotient.listing",
    "flip": "flipping",
    "formulate": "solving.formulate",
    "generate": "generators",
    "learn_potentials": "studies.policies",
    "read": "formats",
    "read_clubs": "formats.reading",
    "read_matrix": "formats.matrices",
    "read_model": "formats",
    "read_result": "formats",
    "remaining_market": "scheduling",
    "report": "reports",
    "represent": "representing",
    "schedule": "scheduling",
    "simulate": "dynamics.simulation",
    "solve": "solving",
    "study": "studies",
    "summarize": "summary",
    "sweep_bits": "sweeps",
    "sweep_suppressants": "sweeps",
    "sweep_threshold": "sweeps",
    "verify": "verification",
    "why_not": "explaining",
    "write": "formats",
}

_SUBPACKAGES = ("hardness",)

__version__ = "0.1.0"
__all__ = sorted([*_HOMES, *_SUBPACKAGES])


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"kexlogic.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'kexlogic' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"kexlogic.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
