"""A table of crossmatch results and refusals, with a row for each donor and recipient (docs/match-run.md).

A positive crossmatch is a no, so each heading has its own words, and a cell that could go either way is
refused.
"""

import re
from collections.abc import Iterable, Mapping

from kexlogic.formats.io.documents import shown
from kexlogic.formats.io.source import naming
from kexlogic.formats.io.unpacking import FilePath
from kexlogic.formats.loading import load
from kexlogic.formats.tables import columns as tables
from kexlogic.formats.tables.columns import Column
from kexlogic.model import InputError, unread_words as words

_Pair = tuple[str, str]

_SPELLINGS = {
    "donor": "donor donorid from",
    "recipient": "recipient recipientid to patient patientid candidate candidateid",
    "compatible": "compatible",
    "result": "result outcome status",
    "refused": "refused refusal declined rejected",
    "accepted": "accepted",
}
_HEADINGS = {spelling: name for name, known in _SPELLINGS.items() for spelling in known.split()}
_RESULTS = {
    **dict.fromkeys(("negative", "neg", "compatible", "passed", "pass"), "passed"),
    **dict.fromkeys(("positive", "pos", "incompatible", "failed", "fail"), "failed"),
    **dict.fromkeys(("refused", "declined", "rejected"), "refused"),
    **dict.fromkeys(("", "pending", "accepted"), "open"),
}
_YES_AND_NO = {
    "compatible": ("passed", "failed"),
    "refused": ("refused", "open"),
    "accepted": ("open", "refused"),
}
_ABOUT_A_TEST = re.compile(r"\b(date|day|time|id|lab|laboratory|method|type|notes?|comments?)\b")


def read_crossmatches(path: FilePath, *more: FilePath) -> dict[tuple[str, str], bool]:
    """For each `(donor, recipient)` in the tables, True if compatible, and False if not or if refused.

    A row with no answer yet is passed over.
    """
    results: dict[_Pair, bool] = {}
    refused: list[_Pair] = []
    for each in (path, *more):
        with naming(each):
            earlier = set(results)
            for line, pair, outcomes in _rows(load(each).text):
                refused += [pair] * ("refused" in outcomes)
                compatible = "failed" not in outcomes
                if outcomes & {"passed", "failed"} and results.setdefault(pair, compatible) != compatible:
                    both = f"{shown(pair[0])} and {shown(pair[1])}"
                    raise InputError(
                        f"an earlier file has the other answer for {both}"
                        if pair in earlier
                        else f"line {line}: {both} have both answers; keep the one that holds"
                    )
    return results | dict.fromkeys(refused, False)


def _rows(text: str) -> Iterable[tuple[int, _Pair, set[str]]]:
    """Each row's line, its two people, and what its cells say."""
    header = tables.find_header(
        text, _HEADINGS, lambda names: {"donor", "recipient"} <= set(names) and any(map(_answers, names))
    )
    if header is None:
        raise InputError(
            "no row names the columns donor, recipient and one of compatible, crossmatch and refused; "
            "add that header"
        )
    columns = tables.read_columns(text, header, ("donor", "recipient"))
    donor, recipient = columns["donor"], columns["recipient"]
    answers = {name: column for name, column in columns.items() if _answers(name)}
    for row, line in enumerate(donor.lines.tolist()):
        try:
            yield line, (donor.cell(row), recipient.cell(row)), _outcomes(answers, row)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None


def _answers(heading: str) -> bool:
    if heading in (*_YES_AND_NO, "result"):
        return True
    text = words.heading_words(heading)
    return bool(words.CROSSMATCH.search(text)) and not _ABOUT_A_TEST.search(text)


def _outcomes(answers: Mapping[str, Column], row: int) -> set[str]:
    """Beside an answer under `compatible`, the cells of a test may hold anything, such as its figures."""
    cells = {name: column.cell(row) for name, column in answers.items() if column.cell(row)}
    outcomes = set()
    for name, cell in cells.items():
        if name in _YES_AND_NO:
            outcomes.add(_YES_AND_NO[name][not tables.yes_or_no(cell, name)])
        elif cell.casefold() in _RESULTS:
            outcomes.add(_RESULTS[cell.casefold()])
        elif "compatible" not in cells:
            raise InputError(
                f"{shown(cell)} under {shown(name)} is unclear; write positive (incompatible), negative "
                "(compatible), refused or pending"
            )
    return outcomes
