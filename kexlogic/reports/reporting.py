"""`report`: a result as a page and as figures. One module lays out each kind of result."""

from datetime import date

from kexlogic.model import (
    AttributeModel,
    ClubMarket,
    InputError,
    Plan,
    Pool,
    Representation,
    Result,
    Schedule,
)
from kexlogic.reports import models, plans, schedules
from kexlogic.reports.page import Report
from kexlogic.reports.rules import counted
from kexlogic.verification import verify


def report(pool: Pool | ClubMarket, result: Result | AttributeModel, *, name: str | None = None) -> Report:
    """Verify a plan, a model or a schedule, and draw it. `save` writes the report as HTML, SVG or PNG.

    `name` is the pool's, for the page's title.
    """
    if not isinstance(name, str | None):
        raise InputError(f"name must be text, not {name!r}")
    if not isinstance(result, Plan | Representation | AttributeModel | Schedule):
        raise InputError(f"a report shows a plan, a model or a schedule, not a {type(result).__name__}")
    verified = verify(pool, result)
    if isinstance(result, Schedule):
        contents = schedules.contents(pool, result)
    else:
        assert isinstance(pool, Pool)  # verify has refused clubs
        contents = plans.contents(pool, result) if isinstance(result, Plan) else models.contents(pool, result)
    read = pool.pool if isinstance(pool, ClubMarket) else pool
    contents.name, contents.origin = name, _origin(read)
    contents.warnings = list(dict.fromkeys((*getattr(result, "warnings", ()), *read.warnings)))
    contents.lists |= {"Checked": list(verified.checked), "Taken on trust": list(verified.trusted)}
    return Report(contents)


def _origin(pool: Pool) -> str:
    altruists = counted(int((pool.partner < 0).sum()), "altruist")
    return (
        f"Report of {date.today().isoformat()}. The pool has {counted(len(pool.recipients), 'recipient')} "
        f"and {counted(len(pool.donors), 'donor')}, including {altruists}."
    )
