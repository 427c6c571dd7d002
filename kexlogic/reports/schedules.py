"""The report of a schedule: its frames on a timeline, and what each club owes."""

from fractions import Fraction

from kexlogic.model import ClubMarket, Pool, Schedule, figure as number
from kexlogic.reports.drawing import ACCENT, BLOOD, FAINT, WIDTH, Box, Figure, Text, breadth, wrapped
from kexlogic.reports.page import Contents

_MOST_ACROSS, _MOST_FRAMES, _MOST_LINES, _MOST_CLUBS, _MOST_COLUMNS = 6, 240, 30, 80, 48


def contents(market: Pool | ClubMarket, found: Schedule) -> Contents:
    headlines: dict[str, object] = {
        "status": found.status,
        "value": f"{number(found.value)} (bound {number(found.bound)})",
        "transplants": found.transplants,
        "frames in use": len(found.frames),
    }
    if found.batch and found.batch.gain is not None:
        headlines["gain over one batch"] = f"{found.batch.gain:.1%}"
    clubs = market if isinstance(market, ClubMarket) else ClubMarket.from_pool(market)
    return Contents(
        "Schedule", headlines, [_timeline(found), _balances(clubs, found)] if found.frames else []
    )


def _timeline(found: Schedule) -> Figure:
    figure = Figure(
        "Frames", "In an order that can be carried out. Each line is a donor and whom they give to.", 2
    )
    frames = found.frames[:_MOST_FRAMES]
    if len(found.frames) > len(frames):
        figure.note += f" The first {len(frames)} are shown."
    gifts = [[f"{gift.donor} → {gift.recipient}" for gift in frame.transplants] for frame in frames]
    widest = max((breadth(words, 12) for each in gifts for words in each[:_MOST_LINES]), default=0)
    across = max(1, min(_MOST_ACROSS, int(WIDTH // (widest + 35))))
    step = WIDTH / across
    for first in range(0, len(frames), across):
        figure.page_break()
        row, y = range(first, min(first + across, len(frames))), figure.height + 1
        titles = [wrapped(_title(at + 1, frames[at].id), step - 34, 12) for at in row]
        bodies = [_lines(gifts[at], step - 34) for at in row]
        head, body = 7 + 15 * max(map(len, titles)), 10 + 15 * max(map(len, bodies))
        for at, (title, lines) in enumerate(zip(titles, bodies, strict=True)):
            x = at * step + 1
            figure.shapes += [
                Box(x, y, step - 18, head + body, "white", FAINT),
                Box(x, y, step - 18, head, ACCENT),
                *(Text(x + 8, y + 11 + 15 * n, words, colour="white") for n, words in enumerate(title)),
                *(Text(x + 8, y + head + 13 + 15 * n, words) for n, words in enumerate(lines)),
            ]
            if first + at + 1 < len(frames):
                figure.arrow((x + step - 17, y + 11), (x + step - 2, y + 11))
        figure.height += head + body + 14
    return figure


def _title(place: int, name: str) -> str:
    return name if name == str(place) else f"{place}. {name}"


def _lines(gifts: list[str], room: float) -> list[str]:
    lines = [line for words in gifts[:_MOST_LINES] for line in wrapped(words, room, 12)]
    return lines + [f"and {len(gifts) - _MOST_LINES:,} more"] * (len(gifts) > _MOST_LINES)


def _balances(market: ClubMarket, found: Schedule) -> Figure:
    figure = Figure(
        "Club balances",
        "The kidneys that each club owes, if it ever owes any: at the start (0), and after each frame.",
    )
    frames = found.frames[:_MOST_COLUMNS]
    taking_part = dict.fromkeys(club for frame in frames for club in frame.balances)
    debts = {club.id: club.debt for club in market.clubs}
    history: dict[str, list[Fraction]] = {club: [debts[club]] for club in taking_part}
    for frame in frames:
        for club, owed in history.items():
            owed.append(frame.balances.get(club, owed[-1]))
    owing = [(club, owed) for club, owed in history.items() if any(owed)]
    if len(owing) > _MOST_CLUBS or len(found.frames) > len(frames):
        figure.note += f" At most {_MOST_CLUBS} clubs and {_MOST_COLUMNS} frames are shown."
    side = min(300, max((breadth(club, 12) for club, _ in owing[:_MOST_CLUBS]), default=0)) + 10
    step = min(80, (WIDTH - side) / (len(frames) + 1))
    letters = max(2, int(step // 6.5))
    figure.shapes += [
        Text(side + step * (at + 0.5), 8, str(at), 10, "middle") for at in range(len(frames) + 1)
    ]
    figure.height = 20
    for row, (club, owed) in enumerate(owing[:_MOST_CLUBS]):
        if row and not row % 10:
            figure.page_break()
        y, lines = figure.height, wrapped(club, side - 10, 12)
        figure.shapes += [Text(side - 8, y + 8 + 16 * n, words, 12, "end") for n, words in enumerate(lines)]
        for at, amount in enumerate(owed):
            fill = BLOOD["A"] if amount else "#f5f7fa"
            figure.shapes.append(Box(side + step * at, y, step - 1, 16 * len(lines) - 1, fill))
            if amount:
                words = str(amount) if len(str(amount)) <= letters + 1 else f"{float(amount):.2g}"
                figure.shapes.append(Text(side + step * (at + 0.5), y + 8, words, 10, "middle"))
        figure.height += 16 * len(lines)
    return figure
