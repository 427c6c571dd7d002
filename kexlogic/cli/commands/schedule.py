"""`kexlogic schedule`: clubs in operation frames."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.delivery import check_no_table
from kexlogic.cli.inputs import read_market
from kexlogic.cli.job import SEARCHING, Job, with_job

_SHOWN_FRAMES = 50
_SHOWN_ITEMS = 8

MarketFile = Annotated[
    options.InputFile,
    Argument(metavar="POOL_OR_CLUBS", parser=options.file, help="A pool, or a file of clubs."),
]
Frames = Annotated[
    int | None,
    Option(
        "--frames",
        metavar="N",
        help="Use a sequence of N frames, in place of any in the file.  [default: as many as help]",
    ),
]
FrameSize = Annotated[
    float | None,
    Option("--frame-size", metavar="K", help="The most transplants in a frame of that sequence."),
]
Discount = Annotated[
    float | None,
    Option("--discount", metavar="D", help="Each frame of that sequence is worth D times the one before."),
]
Objective = Annotated[
    str, Option("--objective", metavar="NAME", help="What to maximise: weight or transplants.")
]
Multiplier = Annotated[
    str, Option("--multiplier", metavar="A", help="For a pool: how many of a recipient's donors may give.")
]
Horizon = Annotated[
    int | None,
    Option("--horizon", metavar="H", help="Plan only H frames at a time, and then go on from there."),
]
Compare = Annotated[
    bool,
    Option("--compare", help="For a pool: also clear it as one batch, with the frame size as both caps."),
]
Remaining = Annotated[
    Path | None,
    options.file_flag("--remaining", "Save the clubs that are left, with their debts, for the next run."),
]


@with_job(SEARCHING)
def command(
    job: Job,
    market_file: MarketFile,
    frames: Frames = None,
    frame_size: FrameSize = None,
    discount: Discount = None,
    objective: Objective = "weight",
    multiplier: Multiplier = "1",
    horizon: Horizon = None,
    compare: Compare = False,
    remaining: Remaining = None,
) -> None:
    """Schedule transplants in frames of limited size.

    A frame is a set of transplants done at one time. A club is a group that gives in proportion to what it
    receives; in an ordinary pool, each altruist and each recipient with their donors is one. See
    docs/clubs.md.
    """
    job.check_files(market_file, writes=[remaining], tabular=True)
    check_no_table(remaining)
    market = read_market(market_file, job.clock)
    found = job.search(
        kexlogic.schedule,
        market,
        frames=frames,
        frame_size=frame_size,
        discount=discount,
        objective=objective,
        multiplier=multiplier,
        horizon=horizon,
        compare=compare,
    )
    try:
        job.finish(found, describe)
    finally:  # the schedule goes out first, so that a failure here does not lose it
        if remaining is not None:
            kexlogic.write(kexlogic.remaining_market(market, found), remaining)


def describe(found: kexlogic.Schedule) -> list[str]:
    rows: list[tuple[str, object]] = [
        ("status", found.status),
        ("value", f"{screen.figure(found.value)} (bound {screen.figure(found.bound)})"),
        ("planned transplants", found.transplants),
    ]
    if batch := found.batch:
        gain = "" if batch.gain is None else f"; the schedule gains {batch.gain:.1%}"
        rows.append(("one batch", f"{screen.figure(batch.value)} at cap {batch.cap} ({batch.status}){gain}"))
    lines = screen.table([*rows, ("seconds", f"{found.seconds:.2f}")])
    listed = [
        (
            frame.id,
            screen.some(
                [f"{step.donor} -> {step.recipient}" for step in frame.transplants], _SHOWN_ITEMS, ", "
            ),
            screen.some([f"{club}: {owed}" for club, owed in frame.balances.items()], _SHOWN_ITEMS, ", "),
        )
        for frame in found.frames[:_SHOWN_FRAMES]
    ]
    if listed:
        lines += ["", *screen.table([("frame", "donor -> recipient", "clubs then owe"), *listed])]
    if more := len(found.frames) - len(listed):
        lines.append(f"and {more} more; --json and -o give them all")
    return lines
