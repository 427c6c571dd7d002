"""A plan's exchanges, drawn in the order and with the numbers of its table.

Boxes are as wide as the ids need, and a long id takes several lines. No arrow leaves its row, so that a
printed page can end after any row.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from kexlogic.model import Exchange, Plan
from kexlogic.reports.drawing import BLOOD, FAINT, INK, PALE, WIDTH, Box, Figure, Text, breadth, wrapped

_MOST_TRANSPLANTS = 1500
_SIZE, _LINE, _PAD, _GAP, _APART, _LABEL, _MARGIN = 13, 16, 5, 20, 34, 22, 16
_NARROWEST, _WIDEST = 76, 216  # four of the widest fit in a row


class _Half(NamedTuple):
    """The upper or lower part of a box: an id or a word, a blood group, and a remark under them."""

    words: str
    blood: str = ""
    remark: str = ""


_Member = tuple[_Half, _Half]


class _Stretch(NamedTuple):
    """As much of an exchange as stands in one row."""

    label: str
    members: list[_Member]
    closed: bool  # a whole cycle
    onward: str  # where the last donor gives, if that is in another row


def exchanges_figure(
    plan: Plan, recipient_blood: Mapping[str, Any], donor_blood: Mapping[str, Any]
) -> Figure:
    note = "A box has a recipient above and their donor below, who gives along the arrow."
    groups = any(recipient_blood.values()) or any(donor_blood.values())
    figure = Figure("Exchanges", note + " Blood groups stand on the right." * groups)
    drawn: list[tuple[Exchange, list[_Member]]] = []
    total = 0
    for exchange in plan.exchanges:
        if (total := total + len(exchange.transplants)) > _MOST_TRANSPLANTS:
            figure.note += f" The plan is too large to draw whole: {len(drawn):,} exchanges are shown."
            break
        drawn.append((exchange, _members(exchange, recipient_blood, donor_blood)))
    halves = [half for _, members in drawn for member in members for half in member]
    needed = max((max(breadth(h.words, _SIZE), breadth(h.remark, 12)) + _side(h) for h in halves), default=0)
    width = min(_WIDEST, max(_NARROWEST, needed + 2 * _PAD + 1))
    row: list[tuple[float, _Stretch]] = []
    x: float = _MARGIN
    for number, (exchange, members) in enumerate(drawn, 1):
        for stretch in _stretches(number, exchange, members, width):
            span = len(stretch.members) * (width + _GAP) - _GAP
            if row and x + span > WIDTH - _MARGIN:
                _row(figure, row, width)
                row, x = [], _MARGIN
            row.append((x, stretch))
            x += max(span, breadth(stretch.label, _SIZE)) + _APART
    if row:
        _row(figure, row, width)
    return figure


def _members(exchange: Exchange, recipient: Mapping[str, Any], donor: Mapping[str, Any]) -> list[_Member]:
    steps = exchange.transplants
    above = [
        _Half(step.recipient, recipient[step.recipient] or "", "with suppressant" * step.suppressant)
        for step in steps
    ]
    below = [_Half(step.donor, donor[step.donor] or "") for step in steps]
    if exchange.kind == "cycle":
        return list(zip([above[-1], *above[:-1]], below, strict=True))
    last = exchange.last_donor
    end = _Half("", remark="end") if last is None else _Half(last, donor[last] or "", "to waiting list")
    return list(zip([_Half("", remark="altruist"), *above], [*below, end], strict=True))


def _stretches(number: int, exchange: Exchange, members: list[_Member], width: float) -> list[_Stretch]:
    across, cycle = int((WIDTH - 2 * _MARGIN + _GAP) // (width + _GAP)), exchange.kind == "cycle"
    stretches = []
    for first in range(0, len(members), across):
        label = f"{number}. {exchange.kind}" + ", continued" * bool(first)
        more = first + across < len(members)
        onward = "to the next row" if more else "to the first box" * (cycle and first > 0)
        stretches.append(_Stretch(label, members[first : first + across], cycle and not onward, onward))
    return stretches


def _side(half: _Half) -> float:
    return breadth(half.blood, _SIZE) + 12 if half.blood else 0


def _lines(half: _Half, width: float) -> list[str]:
    return wrapped(half.words, width - 2 * _PAD - _side(half), _SIZE) if half.words else []


def _row(figure: Figure, row: list[tuple[float, _Stretch]], width: float) -> None:
    figure.page_break()
    members = [member for _, stretch in row for member in stretch.members]
    upper, lower = (
        4 + _LINE * max(len(_lines(half, width)) + bool(half.remark) for half in halves)
        for halves in zip(*members, strict=True)
    )
    top = figure.height + _LABEL
    receiving, giving, bottom = top + upper / 2, top + upper + lower / 2, top + upper + lower
    for left, stretch in row:
        figure.shapes.append(Text(left, top - 10, stretch.label, _SIZE))
        for at, (above, below) in enumerate(stretch.members):
            x = left + at * (width + _GAP)
            fill = BLOOD.get(above.blood, PALE) if above.words else "white"
            _half(figure, above, Box(x, top, width, upper, fill, FAINT))
            _half(figure, below, Box(x, top + upper, width, lower, "white", FAINT))
            if at:
                turn = [(x - _GAP + 7, giving), (x - _GAP + 7, receiving)]
                figure.arrow((x - _GAP, giving), *turn, (x - 1, receiving), colour=INK)
        right, under = x + width, bottom + 9
        out = [(right, giving), (right + 7, giving), (right + 7, under)]
        if stretch.closed:
            figure.arrow(*out, (left - 12, under), (left - 12, receiving), (left - 1, receiving), colour=INK)
        elif stretch.onward:
            figure.arrow(*out, (right - 8, under), colour=INK)
            figure.shapes.append(Text(right - 11, under, stretch.onward, 12, "end"))
    figure.height = bottom + 19


def _half(figure: Figure, half: _Half, box: Box) -> None:
    lines, x, y = _lines(half, box.width), box.x + _PAD, box.y + 2 + _LINE / 2
    figure.shapes += [box, *(Text(x, y + _LINE * at, line, _SIZE) for at, line in enumerate(lines))]
    if half.blood:
        side = _side(half)
        figure.shapes += [
            Box(box.x + box.width - side, box.y, side, box.height, "none", FAINT),
            Text(box.x + box.width - side / 2, y, half.blood, _SIZE, "middle"),
        ]
    if half.remark:
        figure.shapes.append(Text(x, y + _LINE * len(lines), half.remark, 12, colour="#3e4c59"))
