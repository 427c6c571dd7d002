"""The flags that describe a simulated exchange. Only those that the user gave reach a command."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument, Option

from kexlogic.cli.options import Flags, InputFile, file, number_or_name, with_flags

Settings = Mapping[str, Any]

OptionalPool = Annotated[
    InputFile | None,
    Argument(metavar="POOL", parser=file, help="The pool whose people arrive.  [default: drawn by --kind]"),
]
HistorySeed = Annotated[
    int,
    Option("--seed", metavar="N", help="The seed of the history: who arrives, who leaves and what fails."),
]

SETTINGS: Flags = {
    "periods": (int, "N", "How many periods, such as weeks, to simulate.  [default: 50]"),
    "kind": (
        str,
        "NAME",
        "Without a pool: the kind of people to draw, as in `generate`.  [default: saidman]",
    ),
    "initial": (int, "N", "How many pairs and altruists are there from the start.  [default: 0]"),
    "arrivals": (float, "N", "Without a pool: the mean number of new pairs in a period.  [default: 5]"),
    "altruist_share": (
        float,
        "P",
        "Without a pool: how many altruists arrive for each pair.  [default: 0.05]",
    ),
    "expiry": (float, "P", "A pair's chance of leaving unmatched in a period.  [default: 0.02]"),
    "altruist_expiry": (
        float,
        "P",
        "An altruist's chance of leaving unmatched in a period.  [default: as --expiry]",
    ),
    "away": (float, "P", "Anyone's chance, in a period, of becoming unavailable for a while.  [default: 0]"),
    "away_for": (float, "N", "The mean number of periods for which they are unavailable.  [default: 4]"),
    "success": (
        str,
        "P",
        "A planned transplant's chance of going ahead: a number; bimodal, for a mix of high and "
        "low; or cpra, for 1 less the recipient's cPRA.  [default: the pool's]",
    ),
    "interval": (int, "N", "Periods from one match run to the next.  [default: 1]"),
    "delay": (int, "N", "Periods from a match to its crossmatches and surgery.  [default: 0]"),
    "recourse": (bool, None, "After a failure, match the people of that exchange among themselves."),
    "rematches": (int, "N", "Match again at once after failures, up to N times.  [default: 0]"),
    "bridge": (bool, None, "A chain's last donor stays on as a bridge donor, to start another."),
    "renege": (float, "P", "A bridge donor's chance of leaving in a period.  [default: 0]"),
    "waiting_list": (bool, None, "Count the gifts to the waiting list. It changes no match run."),
    "min_o_chain": (
        int,
        "N",
        "Hold back a chain from an altruist of blood O if it has fewer than N transplants.  [default: 1]",
    ),
    "insist": (
        float,
        "P",
        "The chance that such an altruist has the short chain done anyway.  [default: 0.75]",
    ),
    "draw_on_arrival": (
        bool,
        None,
        "Draw people as they arrive, which takes less memory. A long history is always drawn so.",
    ),
    "greedy_share": (
        float,
        "P",
        "Let a greedy and a patient exchange compete. Of those who join only one, this share join "
        "the greedy one.",
    ),
    "overlap": (float, "P", "The share who join both competing exchanges.  [default: 0]"),
}

with_settings = with_flags(
    "settings",
    SETTINGS,
    lambda given: given | {name: number_or_name(given[name]) for name in {"success"} & given.keys()},
)
