"""A model's types, and the flow of a plan between them.

The quotient graph is drawn when it is a summary that the eye can follow: few types, at most half as many as
the members, and few arrows. Otherwise the types are a table, or a sentence if nobody shares one.
"""

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

from kexlogic.clearing import member_of_donor
from kexlogic.model import AttributeModel, Exchange, Ints, Pool, compatible, field
from kexlogic.reports.axes import SIZE, widest
from kexlogic.reports.drawing import ACCENT, FAINT, INK, PALE, WIDTH, Box, Figure, Line, Text

_MOST_CIRCLES, _MOST_ARROWS, _MOST_ROWS = 8, 20, 30
_HEIGHT, _ROW = 560, 22
_WHAT = (
    "A type is a set of pairs, or of altruists, whose bits are all the same. "
    "The names T1, T2 and so on follow the matrix, and hold for this report only."
)
_BLOOD = " Where blood groups are mixed, the commonest is given with its share."

Flow = Counter[tuple[int, int]]


def quotient_figure(pool: Pool, model: AttributeModel, label: Ints, plan: Sequence[Exchange]) -> Figure:
    """`label` gives each member's type."""
    count, flow = np.bincount(label), _flow(pool, label, plan)
    if count.max() == 1:
        words = "No two members have the same bits, so each is a type of their own."
        return Figure("Types", _WHAT, _ROW, [Text(2, _ROW / 2, words, 14)])
    joins = set(flow) or (_joins(pool, model, label) if len(count) <= _MOST_ROWS else set())
    arrows = sum(tail != head for tail, head in joins)
    clear = len(count) <= min(_MOST_CIRCLES, len(label) / 2) and 0 < arrows <= _MOST_ARROWS
    figure = (_graph if clear else _table)(pool, label, joins, flow)
    figure.note += _BLOOD * any(any(field(pool, role, "blood")) for role in ("donor", "recipient"))
    return figure


def _graph(pool: Pool, label: Ints, joins: set[tuple[int, int]], flow: Flow) -> Figure:
    count = np.bincount(label)
    arrow = "counts the planned transplants" if flow else "says that the model lets the donors give"
    note = f"{_WHAT} Each circle is a type. An arrow {arrow} from one type to another."
    figure = Figure("Quotient graph", note, _HEIGHT)
    outward = [cmath.rect(1, 2 * math.pi * (at + 0.5) / len(count) - math.pi / 2) for at in range(len(count))]
    centre = [complex(WIDTH / 2 + 235 * way.real, _HEIGHT / 2 + 175 * way.imag) for way in outward]
    radius = (15 + 12 * np.sqrt(count / count.max())).tolist()
    numbers: list[Box | Text] = []
    for tail, head in sorted(joins):
        if tail != head:
            ends = (centre[tail], radius[tail]), (centre[head], radius[head])
            numbers += _arrow(figure, *ends, flow[tail, head], max(flow.values(), default=1))
    figure.shapes += numbers
    for kind, way in enumerate(outward):
        size, *known = _description(pool, np.flatnonzero(label == kind))
        names = "recipients", "donors", "mean cPRA"
        facts = [f"{name} {fact}" for name, fact in zip(names, known, strict=True) if fact]
        if (kind, kind) in joins:
            facts.append(
                f"{flow[kind, kind]:,} planned within the type" if flow else "can give to each other"
            )
        figure.shapes += _circle(centre[kind], radius[kind], _name(kind))
        figure.shapes += _caption(centre[kind] + way * (radius[kind] + 8), way, [size, *facts])
    return figure


def _table(pool: Pool, label: Ints, joins: set[tuple[int, int]], flow: Flow) -> Figure:
    count = np.bincount(label)
    largest = np.argsort(-count, kind="stable")[:_MOST_ROWS]
    shown = np.sort(largest if len(count) <= _MOST_ROWS else largest[count[largest] > 1]).tolist()
    figure = Figure("Types", _WHAT, _ROW * (len(shown) + 1) + 2)
    if left := len(count) - len(shown):
        most = np.delete(count, shown).max()
        rest = "one member" if most == 1 else f"at most {most:,} members"
        figure.note += f" The largest are shown. Each of the other {left:,} has {rest}."
    rows = [
        [_name(kind), *_description(pool, np.flatnonzero(label == kind)), _takers(kind, joins, flow)]
        for kind in shown
    ]
    last = "Planned transplants to" if flow else "The model lets them give to"
    headings = ["Type", "Members", "Recipients' blood", "Donors' blood", "Mean cPRA", last]
    x = 2.0
    for heading, *cells in zip(headings, *rows, strict=True):
        if any(cells):
            texts = [heading, *cells]
            figure.shapes += [Text(x, _ROW * (at + 0.5), words, SIZE + 1) for at, words in enumerate(texts)]
            x += widest(texts) + 16
    for row in range(1, len(rows) + 2):
        figure.shapes.append(Line([(2, _ROW * row), (WIDTH - 2, _ROW * row)], PALE if row > 1 else INK))
    return figure


def _name(kind: int) -> str:
    return f"T{kind + 1}"


def _takers(kind: int, joins: set[tuple[int, int]], flow: Flow) -> str:
    """The types that one gives to, as many as fit in a row, with the most transplants first."""
    heads = sorted((head for tail, head in joins if tail == kind), key=lambda head: (-flow[kind, head], head))
    names = [f"{_name(head)} ({flow[kind, head]:,})" if flow else _name(head) for head in heads]
    most = 6 if flow else 12
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(names[:most]) + more or ("none" if joins else "")


def _flow(pool: Pool, label: Ints, plan: Sequence[Exchange]) -> Flow:
    giver = dict(zip(pool.donors, label[member_of_donor(pool)].tolist(), strict=True))
    taker = dict(zip(pool.recipients, label.tolist(), strict=False))
    return Counter((giver[step.donor], taker[step.recipient]) for each in plan for step in each.transplants)


def _joins(pool: Pool, model: AttributeModel, label: Ints) -> set[tuple[int, int]]:
    """The pairs of types of which the model lets one give to the other."""
    count, first, member = np.bincount(label), np.unique(label, return_index=True)[1], member_of_donor(pool)
    takers = [kind for kind in range(len(count)) if first[kind] < len(pool.recipients)]
    joins = set()
    for kind in range(len(count)):
        donors, recipients = model.donor_bits[member == first[kind]], model.recipient_bits[first[takers]]
        gives = compatible(donors, recipients, model.threshold).any(axis=0)
        joins |= {(kind, takers[at]) for at in np.flatnonzero(gives) if takers[at] != kind or count[kind] > 1}
    return joins


def _description(pool: Pool, members: Ints) -> list[str]:
    """A type's size, its recipients' and donors' commonest blood groups and its mean cPRA; "" if unknown."""
    donors = np.flatnonzero(np.isin(member_of_donor(pool), members)).tolist()
    recipients = members[members < len(pool.recipients)].tolist()
    noun = ("pair" if donors else "recipient") if recipients else "altruist"
    cpra = [
        value for value in map(field(pool, "recipient", "cpra").__getitem__, recipients) if value is not None
    ]
    return [
        f"{len(members):,} {noun}{'s' * (len(members) > 1)}",
        _commonest(map(field(pool, "recipient", "blood").__getitem__, recipients)),
        _commonest(map(field(pool, "donor", "blood").__getitem__, donors)),
        f"{fmean(map(float, cpra)):.0%}" if cpra else "",
    ]


def _commonest(groups: Iterable[object]) -> str:
    counts = Counter(groups)
    group, most = counts.most_common(1)[0] if counts else (None, 0)
    if group is None:
        return ""
    return str(group) if most == counts.total() else f"{most / counts.total():.0%} {group}"


def _arrow(
    figure: Figure, tail: tuple[complex, float], head: tuple[complex, float], flow: int, most: int
) -> list[Box | Text]:
    """Draw an arrow between two circles, a little to its right. Return its number, which goes above all."""
    way = (head[0] - tail[0]) / abs(head[0] - tail[0])
    start, end = tail[0] + way * (tail[1] + 6j), head[0] - way * (head[1] + 3 - 6j)
    width = 1 + 3 * math.sqrt(flow / most)
    figure.arrow(
        (start.real, start.imag), (end.real, end.imag), colour=ACCENT if flow else FAINT, width=width
    )
    at, half = start + (end - start) * 0.3, 4 + 3.5 * len(f"{flow:,}")
    number = Text(at.real, at.imag, f"{flow:,}", 11, "middle", ACCENT)
    return [Box(at.real - half, at.imag - 8, 2 * half, 16, "white", ACCENT, 4), number] if flow else []


def _circle(centre: complex, radius: float, name: str) -> list[Box | Text]:
    x, y = centre.real, centre.imag
    return [
        Box(x - radius, y - radius, 2 * radius, 2 * radius, PALE, FAINT, radius),
        Text(x, y, name, 12, "middle"),
    ]


def _caption(at: complex, outward: complex, lines: list[str]) -> list[Text]:
    top = at.imag + 6 * (len(lines) * outward.imag - len(lines) + 1)
    anchor = "start" if outward.real > -1e-9 else "end"
    return [Text(at.real, top + 12 * row, words, SIZE, anchor) for row, words in enumerate(lines)]
