"""`kexlogic generate`: a random pool."""

from typing import Annotated

from typer import Argument, Option

import kexlogic
from kexlogic.cli import options
from kexlogic.cli.job import MAKING, Job, with_job

Kind = Annotated[
    str,
    Argument(
        metavar="KIND",
        help="The generator: saidman, sparse, uk, heterogeneous, antigen, planted or multi-organ.",
    ),
]
Pairs = Annotated[int, Option("--pairs", metavar="N", help="How many incompatible pairs.")]
Altruists = Annotated[int, Option("--altruists", metavar="A", help="How many altruists.")]
ExtraDonors = Annotated[
    float, Option("--extra-donors", metavar="P", help="The share of recipients who bring a second donor.")
]
MaxWeight = Annotated[int, Option("--max-weight", metavar="W", help="Draw whole weights from 1 to W.")]
Success = Annotated[
    str,
    Option(
        "--success",
        metavar="P",
        help="Each transplant's chance of going ahead; or bimodal, for a mix of high and low.",
    ),
]
HalfCompatible = Annotated[
    float,
    Option(
        "--half-compatible",
        metavar="P",
        help="The share of incompatible donor-recipient pairs that an immunosuppressant makes possible.",
    ),
]
BloodBarrier = Annotated[
    bool,
    Option(
        "--blood-barrier", help="With --half-compatible: only where the blood groups allow the transplant."
    ),
]
Removed = Annotated[
    float, Option("--removed", metavar="P", help="Remove each possible transplant with this probability.")
]
Bits = Annotated[
    int | None,
    Option(
        "--bits",
        metavar="K",
        help="For planted: the number of bits. For antigen: the number of antigens, 20 unless given.",
    ),
]
Threshold = Annotated[
    int,
    Option(
        "--threshold",
        metavar="T",
        help="For planted: how many bits a compatible donor and recipient may share.",
    ),
]
Ages = Annotated[bool, Option("--ages", help="Give everyone an age from 18 to 70.")]
Hla = Annotated[bool, Option("--hla", help="For antigen: draw full typings with real HLA names.")]
LiverShare = Annotated[
    float,
    Option("--liver-share", metavar="P", help="For multi-organ: the share of recipients who need a liver."),
]
LiverWilling = Annotated[
    float,
    Option(
        "--liver-willing",
        metavar="P",
        help="For multi-organ: the share of kidney donors who would give a liver lobe.",
    ),
]


@with_job(MAKING)
def command(
    job: Job,
    kind: Kind,
    pairs: Pairs,
    altruists: Altruists = 0,
    extra_donors: ExtraDonors = 0,
    max_weight: MaxWeight = 1,
    success: Success = "1",
    half_compatible: HalfCompatible = 0,
    blood_barrier: BloodBarrier = False,
    removed: Removed = 0,
    bits: Bits = None,
    threshold: Threshold = 0,
    ages: Ages = False,
    hla: Hla = False,
    liver_share: LiverShare = 0.15,
    liver_willing: LiverWilling = 0.5,
    seed: options.DrawSeed = 0,
) -> None:
    """Draw a random pool.

    See docs/generators.md.
    """
    job.check_files(tabular=True)
    pool = kexlogic.generate(
        kind,
        pairs=pairs,
        altruists=altruists,
        extra_donors=extra_donors,
        max_weight=max_weight,
        success=options.number_or_name(success),
        half_compatible=half_compatible,
        blood_barrier=blood_barrier,
        removed=removed,
        bits=bits,
        threshold=threshold,
        ages=ages,
        hla=hla,
        liver_share=liver_share,
        liver_willing=liver_willing,
        seed=seed,
    )
    job.hand_over(pool)
