"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

TIME_LIMIT = 60.0

# `readable=False` leaves all complaints about a file to the reader and the writer.
PoolFile = Annotated[
    Path, Argument(metavar="POOL", readable=False, help="A pool: .wmd or JSON, plain or gzipped.")
]
ModelFile = Annotated[
    Path | None,
    Option(
        "--model", metavar="FILE", readable=False, help="An attribute model of the pool, from `represent`."
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", readable=False, help="Save the result as JSON.")
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress or warnings, and no table if -o is given.")]
TimeLimit = Annotated[
    float, Option("--time-limit", metavar="SECONDS", help="For the whole command; may be inf.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of the search.")]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="How many cores to use.  [default: all]")
]
Matrix = Annotated[
    bool, Option("--matrix", help="POOL is a 0/1 matrix, as Matrix Market or CSV, in which 1 is a conflict.")
]
Threshold = Annotated[
    int, Option("--threshold", metavar="T", help="How many ones a compatible donor and recipient may share.")
]
