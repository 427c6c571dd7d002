"""DataFrames, open files and arrays are read as their files are, and pools and models give tables."""

import gzip
import io
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import kexlogic
from kexlogic import InputError, InputWarning, Pool, read, read_matrix

pytestmark = pytest.mark.filterwarnings("ignore::kexlogic.InputWarning")

INSTANCES = Path(__file__).parents[2] / "instances"
ROSTER = INSTANCES / "roster.csv"
PAIRS = "donor,recipient,donor_blood,recipient_blood,donor_hla,{}\nD1,R1,A,B,A2,{}\nD2,R2,B,A,A1,{}\n"
MATRIX = np.array([[1, 0, 1], [0, 1, 1]])


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def arcs(pool):
    each = pool.transplants
    return {(pool.donors[d], pool.recipients[r]) for d, r in zip(each.donor, each.recipient, strict=True)}


def outcome(given, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            pool = read(given, **options)
        except InputError as error:
            return str(error).partition(": ")[2]
    said = [str(each.message).partition(": ")[2] for each in caught]
    return pool, dict(pool.donor_fields), dict(pool.recipient_fields), pool.warnings, said


@pytest.mark.parametrize(
    "text",
    [
        ROSTER.read_text(),
        PAIRS.format("unacceptable", "#N/A", "A2"),
        PAIRS.format("unacceptable", "None", "A2"),
        PAIRS.format("mystery", "A1", "A2"),
        PAIRS.format("status", "suspended", "active"),
        "from,to,weight,weight\na,b,1,2\nb,a,1,2\n",
        "from,to,note\n007,7,=1\n7,007,-x\nNA,7,\n",
        'from,to,note\n007,7,"two\nlines"\n7,007,-x\nn,7,\n',
    ],
)
def test_a_data_frame_of_text_gives_its_files_pool_refusal_and_warnings(text):
    assert outcome(frame(text, dtype=str, keep_default_na=False)) == outcome(io.StringIO(text))


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        lambda table: table.convert_dtypes(),
        lambda table: table.astype("category"),
        lambda table: table.astype(object).where(table.notna(), None),
        lambda table: table.set_index("donor"),
        lambda table: table.set_index("donor", drop=False),
        lambda table: table.set_index(["donor", "recipient"]),
        lambda table: table.set_axis(range(70, 0, -10)),
        lambda table: table.assign(donor_hla=table["donor_hla"].str.split()),
        lambda table: table.set_axis(
            pd.MultiIndex.from_tuples([name.partition("_")[::2] for name in table]), axis=1
        ),
    ],
)
def test_the_forms_that_pandas_gives_a_roster_are_one_pool(change):
    table = change(pd.read_csv(ROSTER))
    before = table.copy()
    assert outcome(table) == outcome(ROSTER)
    assert table.equals(before)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PAIRS.format("unacceptable", "#N/A", "A2"), {}),
        (PAIRS.format("unacceptable", "#N/A", "#N/A"), {}),
        (PAIRS.format("UA", "#N/A", "A2"), {"columns": {"UA": "recipient_unacceptable"}}),
        (PAIRS.format("Unacceptable A", "#N/A", "2"), {}),
        ("Pool,,,,,\n" + PAIRS.format("unacceptable", "#N/A", "A2"), {}),
        (PAIRS.format("suspended", "#N/A", "no"), {}),
        (PAIRS.format("UA" * 40, "#N/A", "A2"), {"columns": {"UA" * 40: "recipient_unacceptable"}}),
        (PAIRS.format("crossmatch", "#N/A", "negative"), {}),
        (PAIRS.format("DSA", "#N/A", "no"), {}),
        ("from,to,suppressant\na,b,#N/A\nb,a,no\n", {}),
    ],
)
def test_nan_is_unknown_where_an_empty_cell_would_allow_a_transplant(text, options):
    with pytest.raises(InputError):
        read(io.StringIO(text), **options)
    with pytest.raises(InputError, match=r"<DataFrame>: line [23]: .*keep_default_na=False"):
        read(frame(text), **options)
    emptied = read(io.StringIO(text.replace("#N/A", "")), **options)
    assert read(frame(text).astype(object).fillna(""), **options) == emptied


def test_nan_in_a_harmless_column_is_an_empty_cell():
    text = PAIRS.format("ward", "", "East")
    assert outcome(frame(text)) == outcome(io.StringIO(text))


@pytest.mark.parametrize("decimal", [None, "point", "comma"])
@pytest.mark.parametrize("values", [("3.000", "1.500"), ("12.340", "850"), ("12.5", "3000")])
def test_an_mfi_that_pandas_made_a_float_blocks_as_in_its_file(values, decimal):
    text = PAIRS.format("antibodies,MFI", f"A1,{values[0]}", f"A2,{values[1]}")
    options = {"mfi_cutoff": 2000, "decimal": decimal}
    assert arcs(read(frame(text), **options)) == arcs(read(io.StringIO(text), **options))


def test_a_return_in_a_cell_starts_no_row():
    table = frame(PAIRS.format("antibodies", "A3", "A3")).assign(antibodies=["A3\rA1", "A3"])
    assert arcs(read(table)) == {("D1", "R2")}


def test_a_donor_with_nan_for_a_recipient_is_an_altruist_with_a_warning():
    with pytest.warns(InputWarning, match="first 'n', have NaN for their own recipient"):
        pool = read(frame("from,to,paired_with\nn,1,#N/A\nd,2,1\ne,1,2\n"))
    assert (pool.altruists, pool.recipients, len(pool.warnings)) == (("n",), ("1", "2"), 1)


def test_numbers_truth_values_and_dates_keep_their_meaning():
    table = pd.DataFrame(
        {"from": [1, 2], "to": [2.0, 1.0], "weight": np.float32([0.1, 1.234]), "suppressant": [True, False]}
    )
    for decimal in (None, "comma"):
        pool = read(table, decimal=decimal)
        assert arcs(pool) == {("1", "2"), ("2", "1")}
        assert pool.transplants.weight.tolist() == [0.1, 1.234]
        assert pool.transplants.suppressant.tolist() == [True, False]
    born = frame(PAIRS.format("donor_birth_date", "1970-04-03", ""), parse_dates=["donor_birth_date"])
    assert read(born, date="2020-04-02").donor_fields["age"] == (49, None)


@pytest.mark.parametrize(
    ("targets", "cause"),
    [
        ([["b", "c"], ["a"]], "line 2: 'to' holds a list"),
        ([1.0, 2.0**53], "line 3: .* may have lost digits"),
        ([{"b": 1}, "a"], "the column 'to' holds a dict"),
    ],
)
def test_what_is_no_id_is_refused(targets, cause):
    with pytest.raises(InputError, match=cause):
        read(pd.DataFrame({"from": ["a", "1"], "to": targets}))


def test_a_compatibility_matrix_has_its_ids_in_the_index():
    table = pd.DataFrame([[0, 1, 0], [0, 0, 2], [1, 0, 0]])
    assert arcs(read(table, format="compatibility")) == {("0", "1"), ("1", "2"), ("2", "0")}
    with pytest.raises(InputError, match="transpose"):
        read(table.rename_axis("donor").T, format="compatibility")


def test_data_frames_and_open_files_are_joined():
    people = frame(PAIRS.format("note", "x", "y"))
    text = "recipient,antibodies\nR1,A1\nR2,{}\n"
    for given in (frame(text.format("A3")), [io.StringIO(text.format("none"))]):
        assert arcs(read(people.assign(note=None), join=given, ignore_columns=iter(["note"]))) == {
            ("D1", "R2")
        }
    with pytest.raises(InputError, match="NaN in 'antibodies' is unknown"):
        read(people, join=frame(text.format("#N/A")))


@pytest.mark.parametrize("name", ["roster.csv", "demo.wmd", "crossmatched.wmd"])
@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file_is_read_as_its_path_and_left_open(name, mode):
    with open(INSTANCES / name, mode) as file:
        assert outcome(file) == outcome(INSTANCES / name)
        with pytest.raises(InputError, match=r"seek\(0\)"):
            read(file)
    with pytest.raises(InputError, match="closed file"):
        read(file)


def test_an_upload_may_be_packed_or_a_workbook_and_has_no_file_beside_it():
    assert read(io.BytesIO(gzip.compress(ROSTER.read_bytes()))) == read(ROSTER)
    book, options = INSTANCES / "programme.xlsx", {"mfi_cutoff": 2000, "date": "2025-03-31"}
    assert read(io.BytesIO(book.read_bytes()), **options) == read(book, **options)
    with open(book, encoding="utf-8") as file, pytest.raises(InputError, match="open it with 'rb'"):
        read(file)
    path = INSTANCES / "crossmatched.wmd"
    upload = io.BytesIO(path.read_bytes())
    upload.name = str(path)
    assert read(path).donor_fields
    assert not read(upload).donor_fields


@pytest.mark.parametrize(
    "given",
    [
        MATRIX,
        MATRIX.astype(bool),
        MATRIX.tolist(),
        sparse.csr_matrix(MATRIX),
        sparse.coo_array(([1, 1, 1, 1, 0], ([0, 0, 1, 1, 1], [0, 2, 1, 2, 0]))),
        pd.DataFrame(MATRIX, index=["1", "2"], columns=[1, 2, 3]),
        frame(",1,2,3\n1,yes,no,yes\n2,no,yes,yes\n"),
    ],
)
def test_a_matrix_in_memory_is_that_of_its_file(given):
    assert read_matrix(given) == read_matrix(io.StringIO("1 0 1\n0 1 1\n"))


@pytest.mark.parametrize(
    "given",
    [
        np.ma.array([[1, 7], [0, 1]], mask=[[0, 1], [0, 0]]),
        [[1, np.nan], [0, 1]],
        [[1, None], [0, 1]],
        pd.DataFrame([[1, pd.NA], [0, 1]], dtype="Int8"),
    ],
)
def test_a_missing_cell_is_ignored_and_allows_nothing(given):
    pool = read_matrix(given)
    assert (pool.ignored.tolist(), len(pool.transplants)) == ([[0, 1]], 1)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (sparse.coo_array(([1, 1], ([0, 0], [1, 1]))), r"\[0, 1\] is 2, the sum of its entries"),
        (sparse.coo_array((10**6, 10**6)), "over the limit"),
        ([[0, 0.5]], r"\[0, 1\] is 0.5"),
        ([0, 1], "the shape is"),
        ([[0, 1], [1]], "differ in length"),
        ([["0", "1"]], "not every cell is a number"),
        ([[np.nan]], "no cell is 0 or 1"),
        (pd.DataFrame({"x": [0, 2]}), "row '1', column 'x': '2' is not 0 or 1"),
    ],
)
def test_what_is_no_matrix_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(given)


def test_a_pools_table_is_read_back():
    values = {"weight": [0.1 + 0.2, 1e-7], "success": [1, 1e-3], "suppressant": [True, False]}
    people = ["007", "=x", "n", "idle"], ["7", "r", "lone"], [0, 1, -1, 0]
    for pool in (Pool.from_arrays(*people, [(0, 1), (2, 0)], **values), read(INSTANCES / "demo.wmd")):
        again = read(pool.to_pandas())
        assert (again, again.warnings) == (pool, pool.warnings)
    warned = read(frame("from,to\na,b\nb,a\nn,a\n"))
    assert read(warned.to_pandas()).warnings == warned.warnings != ()


def test_a_roster_gives_its_transplants_and_its_people():
    pool = read(ROSTER)
    assert arcs(read(pool.to_pandas())) == arcs(pool)
    donors = pool.to_pandas(rows="donors").set_index("donor")
    assert donors.loc["D5", ["paired_with", "blood", "age"]].tolist() == ["R4", "B", 35]
    assert pool.to_pandas(rows="recipients").set_index("recipient").loc["R3", "cpra"] == 0.48
    with pytest.raises(InputError, match="rows must be"):
        pool.to_pandas(rows="pairs")


def test_a_representations_table_gives_its_matrix():
    table = kexlogic.represent(read_matrix(MATRIX), workers=1).to_pandas().set_index(["role", "id"])
    assert list(table) == ["bit_0", "bit_1"]
    assert ((table.loc["donor"] @ table.loc["recipient"].T > 0) == MATRIX).all(axis=None)
    assert kexlogic.represent(read_matrix(MATRIX), bits=1, workers=1).to_pandas().empty


def test_a_quotients_graph_has_a_node_for_each_type():
    pool = read(frame("from,to,altruist\na,b,no\nb,a,no\nn,a,yes\nn,b,yes\n"))
    graph = kexlogic.find_types(pool).to_networkx()
    members = dict(graph.nodes(data="members"))
    assert {(members[a], members[b]) for a, b in graph.edges} == {
        (("a", "b"), ("a", "b")),
        (("n",), ("a", "b")),
    }
    assert sorted((data["count"], data["altruist"]) for data in graph.nodes.values()) == [
        (1, True),
        (2, False),
    ]


def test_pandas_is_not_imported_to_read_a_file():
    code = f"import sys, kexlogic; kexlogic.read(open({str(ROSTER)!r})); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
