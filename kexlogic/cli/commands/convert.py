"""`kexlogic convert`: a pool in another format, or a result as a table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import kexlogic
from kexlogic.cli import options
from kexlogic.cli.inputs import read_with
from kexlogic.cli.job import QUIET, Job, with_job
from kexlogic.model import InputError

if TYPE_CHECKING:
    from kexlogic import ClubMarket, Pool
    from kexlogic.formats import Source
    from kexlogic.model import Result

Given = Annotated[
    options.InputFile,
    Argument(
        metavar="FILE",
        parser=options.file,
        help="A pool or a file of clubs; or a saved result that makes a table, such as a plan.",
    ),
]
Target = Annotated[Path | None, Argument(metavar="OUTPUT", readable=False, help="The file to write.")]
Output = Annotated[Path | None, options.output_flag("The same as OUTPUT.")]
To = Annotated[
    str | None,
    Option(
        "--to",
        metavar="NAME",
        help="The format to write, named as for --format.  [default: told from the suffix]",
    ),
]


@with_job(QUIET)
def command(job: Job, given: Given, target: Target = None, output: Output = None, to: To = None) -> None:
    """Write a pool in another format, or a result as a table.

    See docs/formats.md and docs/results.md.
    """
    if (path := target or output) is None or (target and output):
        raise InputError("name one file to write, as in: kexlogic convert pool.wmd pool.json")
    job.check_files(given, writes=[path])
    kexlogic.write(read_with(_item, given, job.clock), path, format=to)
    if path.is_file() and not str(path).startswith("/dev/"):
        job.tell_saved(path)


def _item(source: Source, name: str | None) -> Pool | ClubMarket | Result:
    from kexlogic.formats import RESULTS, load_result, market_in

    if name is None and (kind := str(source.document.get("format"))) in RESULTS:
        return load_result(RESULTS[kind], source.document)
    return market_in(source, name)
