"""Files of other tools, typed from their formats' descriptions, and the limits on what is read."""

import gzip
import io
import lzma
import math
import sys

import pytest

from kexlogic import InputError, InputWarning, read, write
from kexlogic.formats import limits
from tests.formats.cases import weights
from tests.pools import FIGURE_1_1

PAIRS, ALTRUISTS = "2\t2\n0\t1\t2\n1\t0\t3\n-1\t-1\t-1\n", "1 1\n0 0 4\n-1 -1 -1\n"
KEPLIB = (
    "#note\nproblemData\nmaxChainLength,Infinity\nmaxCycleLength,2\ncycleBonus,0\nendProblemData\nrootNodes,1\n2\n"
    "endRootNodes\npairedNodes,2\n0\n1\nendPairedNodes\nterminalNodes,0\nendTerminalNodes\nedges,3\n"
    "e1,0,1,2\ne2,1,0,3.0\ne3,2,0,4\nendEdges"
)
XML = (
    '<?xml version="1.0" encoding="UTF-16"?><data>{}{}<entry donor_id="2"><altruistic>true</altruistic>'
    "<matches>"
    "<match><recipient>0</recipient><score>4</score></match></matches></entry></data>"
).format(
    *(
        f'<entry donor_id="{d}"><sources><source>{d}</source></sources><matches><match><recipient>'
        f"{1 - d}</recipient>"
        f"<score>{2 + d}</score></match></matches></entry>"
        for d in (0, 1)
    )
)
YAML = (
    "schema: 1\ndonors:\n  0: {recipients: [0], matches: [{recipient_id: 1, score: 2}]}\n"
    "  1: {recipients: [1], matches: [{recipient_id: 0, score: 3}]}\n"
    "  2: {altruistic: true, matches: [{recipient_id: 0, score: 4}]}\n"
)
GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="w" for="edge" attr.name="weight" '
    'attr.type="double"><default>2</default></key><key id="a" for="node" attr.name="altruist" '
    'attr.type="boolean"/>'
    '<graph edgedefault="directed"><node id="0"/><node id="1"/><node id="2"><data key="a">true</data></node>'
    '<edge source="0" target="1"/><edge source="1" target="0"><data key="w">3</data></edge>'
    '<edge source="2" target="0"><data key="w">4</data></edge></graph></graphml>'
)


def opened(folder, text, **options):
    (folder / "pool").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read(folder / "pool", **options)


@pytest.mark.parametrize("pack", [str.encode, lambda text: lzma.compress(text.encode("utf-16"))])
@pytest.mark.parametrize(
    "text",
    [
        PAIRS + ALTRUISTS,
        KEPLIB,
        ("sep=;\n" + KEPLIB).replace(",", ";").replace("3.0", "3,0").replace("\n", ";;\r\n"),
        XML,
        YAML,
        GRAPHML,
    ],
    ids=range(6),
)
def test_each_gives_the_same_pool(tmp_path, text, pack):
    pool = opened(tmp_path, pack(text))
    assert (weights(pool), pool.altruists) == ({("0", "1"): 2, ("1", "0"): 3, ("2", "0"): 4}, ("2",))


def test_an_old_wmd_names_from_1_and_counts_arcs_from_0(tmp_path):
    pool = opened(tmp_path, "3,3\n1,Pair 1 \n2,Pair 2\n3,Alturist 3\n0,1,1\n2,0,1\n0,2,0\n")
    assert (weights(pool), pool.altruists) == ({("1", "2"): 1, ("3", "1"): 1}, ("3",))


def test_altruists_come_beside_the_pairs_or_after_them_on_standard_input(tmp_path, monkeypatch):
    (tmp_path / "a.input").write_text(PAIRS)
    (tmp_path / "a.ndds.gz").write_bytes(gzip.compress(ALTRUISTS.encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((PAIRS + ALTRUISTS).encode())))
    assert read("-") == read(tmp_path / "a.input")
    with pytest.raises(InputError, match=r"name the \.input file"):
        read(tmp_path / "a.ndds.gz")


def test_keplibs_caps_are_defaults_and_a_bonus_is_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="line 5: the setting 'cycleBonus'"):
        pool = opened(tmp_path, KEPLIB.replace("Bonus,0", "Bonus,.01"))
    assert pool.defaults == {"max_cycle": 2, "max_chain": math.inf}


def test_later_json_schemas_hold_cpra_as_a_percentage(tmp_path):
    text = (
        '{"schema": 2, "donors": [{"id": 1, "paired_recipients": [5]}], "recipients": [{"id": 5, "cPRA": 1}]}'
    )
    assert opened(tmp_path, text).recipient_fields["cpra"] == (0.01,)


def test_yaml_ids_stay_as_written(tmp_path):
    assert opened(tmp_path, "donors:\n  007: {}\n  no: {}\n  1:30: {}\n").donors == ("007", "no", "1:30")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("1000000000 0\n-1 -1 -1\n", "over the limit"),
        ("1000000000,0\n1,Pair 1\n", "the file ends sooner"),
        (KEPLIB.replace("edges,3", "edges,1000000000"), "declares 1000000000 rows"),
        (PAIRS[:-10], "looks cut off"),
        (PAIRS.replace("1\t0\t3", "0\t1\t3"), "line 3: the transplant from '0' to '1' is listed again"),
        (KEPLIB.replace("e2,1,0", "e2,1,2"), "line 18: '2' is no node that can receive"),
        ('<!DOCTYPE data [<!ENTITY a "aaaa">]><data>&a;</data>', "has a DOCTYPE"),
        ("<data>" + "<a>" * 100_000, "nested over 64"),
        ("donors: " + "[" * 100_000, "nest(ed|ing)"),
        ("donors: &a [1]\nrecipients: *a", "aliases are not read"),
        ("donors:\n  1: {}\n  1: {}", "is repeated"),
        (GRAPHML.replace("directed", "undirected"), "undirected"),
        (GRAPHML.replace('target="1"', 'target="9"'), "'9', which is not listed"),
        (lzma.compress(PAIRS.encode())[:-9], "xz data is cut off"),
        (lzma.compress(b" " * 300_000), "holds over 200,000 bytes"),
    ],
    ids=range(15),
)
def test_a_refusal_names_the_cause(tmp_path, monkeypatch, text, complaint):
    monkeypatch.setattr(limits, "MAX_BYTES", 200_000 if isinstance(text, bytes) else 1 << 30)
    with pytest.raises(InputError, match=complaint):
        opened(tmp_path, text)


@pytest.mark.parametrize("name", ["kep-json", "kep-json3"])
def test_kep_solver_reads_what_is_written(tmp_path, name):
    fileio = pytest.importorskip("kep_solver.fileio")
    write(FIGURE_1_1, tmp_path / "pool.json", format=name)
    theirs = fileio.read_json(str(tmp_path / "pool.json"))
    assert {(each.donor.id, each.recipient.id): each.weight for each in theirs.transplants} == weights(
        FIGURE_1_1
    )
    assert [donor.id for donor in theirs.allDonors() if donor.NDD] == ["a"]
