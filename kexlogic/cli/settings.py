"""The flags that describe a simulated exchange. Only those that the user gave reach a command."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument

from kexlogic.cli.options import Flags, InputFile, file, number_or_name, with_flags

Settings = Mapping[str, Any]

OptionalPool = Annotated[
    InputFile | None, Argument(metavar="[POOL]", parser=file, help="Who arrives.  [default: drawn]")
]

_FLAGS: Flags = {
    "periods": (int, "N", "How many periods.  [default: 50]"),
    "kind": (str, "NAME", "The generator, without a pool.  [default: saidman]"),
    "initial": (int, "N", "How many are there from the start.  [default: 0]"),
    "arrivals": (float, "N", "The mean of new pairs in a period, without a pool.  [default: 5]"),
    "altruist_share": (float, "P", "Altruists for each pair, without a pool.  [default: 0.05]"),
    "expiry": (float, "P", "The chance of leaving unmatched in a period.  [default: 0.02]"),
    "altruist_expiry": (float, "P", "The same for an altruist.  [default: --expiry]"),
    "away": (float, "P", "The chance of going away for a while, in a period.  [default: 0]"),
    "away_for": (float, "N", "The mean of the periods for which they are away.  [default: 4]"),
    "success": (str, "P", "A transplant's chance of going ahead, bimodal or cpra.  [default: the pool's]"),
    "interval": (int, "N", "Periods from one match run to the next.  [default: 1]"),
    "delay": (int, "N", "Periods from a match to its crossmatches and surgery.  [default: 0]"),
    "recourse": (bool, None, "After a failure, match the people of that exchange among themselves."),
    "rematches": (int, "N", "Match again at once after failures, up to N times.  [default: 0]"),
    "bridge": (bool, None, "A chain's last donor stays on to start another."),
    "renege": (float, "P", "A bridge donor's chance of leaving in a period.  [default: 0]"),
    "waiting_list": (bool, None, "Count the gifts to the waiting list."),
    "min_o_chain": (int, "N", "Hold back a shorter chain from an altruist of blood O.  [default: 1]"),
    "insist": (float, "P", "That altruist's chance of having it done anyway.  [default: 0.75]"),
    "draw_on_arrival": (bool, None, "Draw people as they arrive, in less memory, even in a short history."),
    "greedy_share": (float, "P", "Let two exchanges compete: this share join the greedy one."),
    "overlap": (float, "P", "The share who join both competing exchanges.  [default: 0]"),
}

with_settings = with_flags(
    "settings",
    _FLAGS,
    lambda given: given | {name: number_or_name(given[name]) for name in {"success"} & given.keys()},
)
