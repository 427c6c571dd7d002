import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from kexlogic import InputError, read_matrix
from kexlogic.representation.pools import conflicts

MARKET = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("matrices") / "matrix"

    def reader(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_matrix(path)

    return reader


@given(st.integers(0, 1000), st.booleans(), st.booleans(), st.sampled_from([int, float]))
def test_what_scipy_writes_is_read(read, seed, sparse, symmetric, kind):
    matrix = np.random.default_rng(seed).random((4, 4 if symmetric else 3)) < 0.5
    matrix = (matrix | matrix.T if symmetric else matrix).astype(kind)
    scipy.io.mmwrite(file := io.BytesIO(), scipy.sparse.coo_array(matrix) if sparse else matrix)
    assert (conflicts(read(file.getvalue())).required == matrix).all()


@pytest.mark.parametrize(
    "text",
    [
        "1,0,\n0,1,1\n",
        "1;0; \r\n\r\n0;1;1",
        "1\t0\t\n0\t1\t1",
        "a,b,c\n1,0,\n0,1,1",
        ",a,b,c\nx,1,0,\ny,0,1,1.0",
        "0,1,2\n1,0,\n0,1,1",
    ],
)
def test_an_empty_cell_is_ignored_however_the_table_is_saved(read, text):
    matrix = conflicts(read(text))
    assert matrix.required.tolist() == [[True, False, False], [False, True, True]]
    assert matrix.allowed.tolist() == [[True, False, True], [False, True, True]]


def test_labels_become_ids(read):
    pool = read("user,read,write\n007,1,0\nbo,0,1")
    assert (pool.donors, pool.recipients) == (("007", "bo"), ("read", "write"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0\n0,2", "line 2, column 2: '2'"),
        ("1,x,0\n0,1,1", "line 1, column 2: 'x'"),
        ("1,0\nl,1", "line 2, column 1: 'l'"),
        ("1,0\n1", "line 2 has 1 cells"),
        (MARKET + "2 2 2\n1 1\n", "announces 2 entries"),
        (MARKET + "2 2 1\n3 1\n", "line 3: the entry lies outside"),
        (MARKET + "1000000000 1000000000 0\n", "over the limit"),
        (MARKET.replace("pattern", "real") + "2 2 1\n1 1 0.5\n", "neither 0 nor 1"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(
    st.sampled_from([MARKET + "2 3 2\n1 1\n2 3\n", ",a,b\nx,1,\ny,0,1\n"]),
    st.integers(0, 70),
    st.text('01 ,\n"%-9x', max_size=3),
)
def test_a_damaged_file_gives_a_pool_or_our_error(read, text, place, noise):
    try:
        assert read(text[:place] + noise + text[place + 1 :]).digest
    except InputError as error:
        assert "matrix: " in str(error)  # noqa: PT017
