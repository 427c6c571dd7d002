"""Small pools for tests: typed from the papers, or drawn by Hypothesis."""

import math

from hypothesis import strategies as st

from kexlogic import AttributeModel, Pool


def pool_of(arcs, altruists="", pairs=""):
    """A pool of simple pairs from arcs such as "1>2 2>1:0.5"; `pairs` names any that have no arc."""
    steps = [
        (*ends.split(">"), float(weight or 1)) for ends, _, weight in (a.partition(":") for a in arcs.split())
    ]
    donors = sorted({name for step in steps for name in step[:2]} | {*altruists.split(), *pairs.split()})
    recipients = [name for name in donors if name not in altruists.split()]
    return Pool.from_arrays(
        donors,
        recipients,
        [recipients.index(name) if name in recipients else -1 for name in donors],
        [(donors.index(donor), recipients.index(recipient)) for donor, recipient, _ in steps],
        weight=[weight for *_, weight in steps],
    )


FIGURE_1_1 = pool_of("1>2 2>3 3>1 3>2 2>5 5>3 5>6 6>5 a>1 1>4 4>7", altruists="a")
FIGURE_3_7 = pool_of("1>3 1>4 2>4 3>4 4>5 5>6 6>4 6>5", altruists="1 2")
FIGURE_A_1 = pool_of("1>2 2>3 3>4 1>5 5>6 6>7 7>5", altruists="1")

WEIGHTS = [
    st.just(1.0),
    st.integers(-2, 9).map(float),
    st.integers(0, 999).map(lambda hundredths: hundredths / 100),
    st.floats(0.01, 10),
]


@st.composite
def pools(draw, max_recipients=6, max_altruists=2, weights=None):
    """Pools with altruists, recipients who have no donor or two, and compatible pairs."""
    size = draw(st.integers(0, max_recipients) | st.just(max_recipients))
    partner = [r for r in range(size) for _ in range(draw(st.sampled_from([1, 1, 1, 2, 0])))]
    partner = draw(st.permutations(partner + [-1] * draw(st.integers(0, max_altruists))))
    random, density = draw(st.randoms(use_true_random=True)), draw(st.sampled_from([0.4, 0.25, 0.6, 0.85]))
    arcs = [
        (d, r)
        for d, own in enumerate(partner)
        for r in range(size)
        if random.random() < (density / 4 if r == own else density)
    ]
    weight = draw(st.sampled_from(WEIGHTS)) if weights is None else weights
    return Pool.from_arrays(
        [f"d{d}" for d in range(len(partner))],
        [f"r{r}" for r in range(size)],
        partner,
        arcs,
        weight=[draw(weight) for _ in arcs],
    )


@st.composite
def typed_pools(draw, max_types=3, max_members=7):
    """Pools whose members come in a few types, with weights that depend on the types alone."""
    types = draw(st.integers(1, max_types))
    kinds = draw(st.lists(st.integers(0, types - 1), min_size=2, max_size=max_members))
    starters = draw(st.lists(st.integers(0, types - 1), max_size=2))
    weight = st.none() | draw(st.sampled_from(WEIGHTS))
    between = [[draw(weight) for _ in range(types)] for _ in range(types)]
    own = [draw(st.none() | weight) for _ in range(types)]
    arcs = {
        (d, r): own[giver] if d == r else between[giver][receiver]
        for d, giver in enumerate(kinds + starters)
        for r, receiver in enumerate(kinds)
    }
    arcs = {arc: value for arc, value in arcs.items() if value is not None}
    return Pool.from_arrays(
        [f"d{d}" for d in range(len(kinds + starters))],
        [f"r{r}" for r in range(len(kinds))],
        [*range(len(kinds)), *[-1] * len(starters)],
        list(arcs),
        weight=list(arcs.values()),
    )


@st.composite
def attribute_pools(draw, max_recipients=6, max_bits=2):
    """Pools given by attributes alone, with the pairings that `pools` has."""
    partner = draw(pools(max_recipients, weights=st.just(1.0))).partner
    recipients, bits = int(partner.max(initial=-1)) + 1, draw(st.integers(0, max_bits))
    vectors = st.text("01", min_size=bits, max_size=bits)
    model = AttributeModel.from_vectors(
        {f"d{d}": draw(vectors) for d in range(len(partner))},
        {f"r{r}": draw(vectors) for r in range(recipients)},
        threshold=draw(st.sampled_from([0, 0, 1])),
    )
    return Pool.from_attributes(model, partner, direct=[draw(st.integers(0, 5)) == 5 for _ in partner])


CAPS = st.sampled_from([3, 2, 4, math.inf, 1, 0])
