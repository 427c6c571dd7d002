"""`kexlogic hardness`: the constructions behind the hardness results, and the way back."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

import kexlogic
from kexlogic.cli import options, screen
from kexlogic.cli.clock import OutOfTime
from kexlogic.cli.failures import Code
from kexlogic.cli.job import MAKING, TIMED, VERBOSE, Job, with_job
from kexlogic.model import InputError, VerificationError

if TYPE_CHECKING:
    from kexlogic.hardness import Answer

command = Typer(
    no_args_is_help=True,
    help="Build the pools that prove these problems hard.\n\n"
    "Save them as .json: no other format holds their bits, threshold, caps and ignored pairs. "
    "The theorems are those of Dickerson's thesis unless another source is named. See docs/hardness.md.",
)

Size = Annotated[int, Argument(metavar="N", help="The size of the construction.")]
Check = Annotated[bool, Option("--check", help="Also prove with a SAT solver that it has only one model.")]
MaxCycle = Annotated[int, Option("--max-cycle", metavar="N", help="The most transplants in a cycle.")]
SourceFile = Annotated[
    Path | None,
    Argument(
        metavar="SOURCE",
        readable=False,
        help="The file of the problem to translate, unless --random draws one.",
    ),
]
Random = Annotated[
    int | None, Option("--random", metavar="N", help="Draw a problem of size N, in place of SOURCE.")
]
Planted = Annotated[
    str | None,
    Option("--planted", metavar="yes|no", help="With --random: draw a problem that has this answer."),
]
SaveSource = Annotated[
    Path | None, options.file_flag("--save-source", "With --random: save the problem that was drawn.")
]
Decode = Annotated[
    Path | None,
    Option(
        "--decode",
        metavar="RESULT",
        readable=False,
        help="Build no pool, but answer the problem from this saved result on its pool. With no "
        "answer, the exit code is 3.",
    ),
]

_REDUCTIONS = {
    "sat": "Turn a SAT formula into a pool for `represent`.\n\nSOURCE is in DIMACS CNF. The pool has a "
    "model exactly if the formula can be satisfied (Theorem 12).",
    "set-packing": "Turn a set-packing problem into clubs for `schedule`.\n\nSOURCE has a set on each line "
    "(Farina et al., Theorem 1).",
    "hamiltonian": "Turn a Hamiltonian path problem into a pool for `solve`.\n\nSOURCE has an arc on each "
    "line. A chain gains only if it visits every vertex (Theorems 2 and 3).",
    "matching": "Turn a 3D matching problem into a pool for `solve`.\n\nSOURCE has a triple on each line. "
    "At cycle cap 3, everyone receives exactly if some triples cover each element once.",
}


@command.command()
@with_job(MAKING)
def bits(job: Job, n: Size) -> None:
    """Build N pairs that need N bits (Theorem 11)."""
    job.hand_over(kexlogic.hardness.bits(n))


@command.command()
@with_job(MAKING, TIMED, VERBOSE)
def gadget(job: Job, n: Size, check: Check = False) -> None:
    """Build a pool with just one model of N bits.

    The model is at threshold 1, and unique up to the order of its bits (Lemma 12).
    """
    if check:
        if (unique := kexlogic.hardness.gadget_is_unique(n, time_limit=job.clock.limit)) is None:
            raise OutOfTime("the check did not end in the time allowed; raise --time-limit")
        if not unique:
            raise VerificationError(["the gadget does not have exactly one model"])
        screen.tell("the gadget has exactly one model, up to the order of its bits")
    job.hand_over(kexlogic.hardness.gadget(n))


@command.command()
@with_job(MAKING)
def weak_lp(job: Job, n: Size, max_cycle: MaxCycle = 3) -> None:
    """Build a pool on which PICEF's LP bound is weak.

    It is N times the cycle formulation's (Theorem 6). See it with `formulate`.
    """
    job.hand_over(kexlogic.hardness.weak_lp(n, max_cycle=max_cycle))


@command.command()
@with_job(MAKING)
def bellman_ford(job: Job) -> None:
    """Build a pool whose best chain Bellman-Ford pricing misses."""
    job.hand_over(kexlogic.hardness.bellman_ford())


def _add_reduction(problem: str) -> None:
    @command.command(problem, help=_REDUCTIONS[problem])
    @with_job(MAKING)
    def reduction(
        job: Job,
        source_file: SourceFile = None,
        random: Random = None,
        planted: Planted = None,
        seed: options.DrawSeed = 0,
        save_source: SaveSource = None,
        decode: Decode = None,
    ) -> None:
        from kexlogic.formats import read_source, write_source

        job.check_files(source_file, decode, writes=[save_source], tabular=decode is None)
        if source_file is not None and (random, planted, save_source) == (None, None, None):
            source = read_source(source_file, cnf=problem == "sat")
        elif source_file is None and random is not None and planted in (None, "yes", "no"):
            answer = None if planted is None else planted == "yes"
            source = kexlogic.hardness.draw(problem, random, planted=answer, seed=seed)
        else:
            raise InputError("give a source file, or else --random N and perhaps --planted yes or no")
        if save_source:
            write_source(source, save_source, cnf=problem == "sat")
        if decode is None:
            job.hand_over(kexlogic.hardness.instance(problem, source))
            return
        found = kexlogic.hardness.decode(problem, source, kexlogic.read_result(decode))
        job.finish(found, _describe, Code.NO_ANSWER if found.answer is None else Code.ANSWER)


def _describe(found: Answer) -> list[str]:
    words = {"True": "yes", "False": "no", "None": "unknown"}.get(str(found.answer), f"{found.answer} sets")
    parts = [f"({' '.join(each)})" if isinstance(each, tuple) else str(each) for each in found.witness]
    rows = [("answer", words), ("proven", "yes" if found.proven else "no")]
    return screen.table(rows + [("witness", " ".join(parts))] * bool(parts))


for _problem in _REDUCTIONS:
    _add_reduction(_problem)
