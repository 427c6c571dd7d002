"""`kexlogic report`: a result as a page or a picture."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import kexlogic
from kexlogic.cli import options
from kexlogic.cli.inputs import read_market
from kexlogic.cli.job import QUIET, Job, with_job

ResultFile = Annotated[
    Path, Argument(metavar="RESULT", readable=False, help="A plan, a model or a schedule.")
]
Output = Annotated[Path, options.output_flag("A name in .html, .svg or .png.")]


@with_job(QUIET)
def command(job: Job, pool_file: options.PoolFile, result_file: ResultFile, output: Output) -> None:
    """Draw a plan, a model or a schedule, as a page or a picture."""
    from kexlogic.formats import read_verifiable

    job.check_files(pool_file, result_file, writes=[output])
    pool = read_market(pool_file, job.clock)
    kexlogic.report(pool, read_verifiable(result_file), name=Path(pool_file).name).save(output)
    job.tell_saved(output)
