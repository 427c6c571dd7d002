from itertools import combinations

import numpy as np
import pytest

import kexlogic
from kexlogic import AttributeModel, Pool
from kexlogic.reports import models
from kexlogic.reports.drawing import WIDTH, Bitmap, Text


def modelled(donor_bits, recipient_bits, name="{}", flipped=()):
    """A pool of pairs and the contents of its model's report. The model is wrong in the `flipped` cells."""
    donor_bits, recipient_bits = np.array(donor_bits, dtype=bool), np.array(recipient_bits, dtype=bool)
    real = ~(donor_bits @ recipient_bits.T)
    for cell in flipped:
        real[cell] ^= True
    np.fill_diagonal(real, False)
    donors, recipients = ([name.format(f"{role}{at}") for at in range(len(real))] for role in "dr")
    pool = Pool.from_arrays(donors, recipients, range(len(real)), np.argwhere(real).tolist())
    return pool, models.contents(pool, AttributeModel(donors, recipients, donor_bits, recipient_bits))


def random_bits(pairs, bits):
    return np.random.default_rng(0).random((2, pairs, bits)) < 0.4


def two_types(pairs):
    """The even pairs and the odd ones can give only to each other."""
    return [np.eye(2)[np.arange(pairs) % 2]] * 2


def texts(figure):
    return [shape for shape in figure.shapes if isinstance(shape, Text)]


def words(figure):
    return [text.words for text in texts(figure)]


def cells(figure):
    return next(shape for shape in figure.shapes if isinstance(shape, Bitmap))


@pytest.mark.parametrize("name", ["{}", "CENTRE-2025-{}-KIDNEY-EXCHANGE"])
def test_each_row_and_column_has_its_persons_whole_id(name):
    pool, contents = modelled(*random_bits(10, 3), name)
    matrix = contents.figures[0]
    drawn, place = cells(matrix), {text.words: text for text in texts(matrix)}
    rows = [int((place[donor].y - drawn.y) / drawn.height * 10) for donor in pool.donors]
    columns = [int((place[recipient].x - drawn.x) / drawn.width * 10) for recipient in pool.recipients]
    dark = drawn.pixels.mean(axis=2)[np.ix_(rows, columns)] < 128
    real = zip(pool.transplants.donor.tolist(), pool.transplants.recipient.tolist(), strict=True)
    assert set(map(tuple, np.argwhere(dark).tolist())) == set(real)
    assert {"bit 0", "bit 1", "bit 2", "0", "1", "2"} <= set(place)


@pytest.mark.parametrize(("pairs", "name"), [(100, "{}"), (6, "x" * 40 + "{}" + "x" * 40)])
def test_ids_that_do_not_fit_give_way_to_types_and_are_listed_whole(pairs, name):
    pool, contents = modelled(*two_types(pairs), name)
    labels = words(contents.figures[0])
    assert (labels.count("T1"), labels.count("T2")) == (2, 2)
    assert not any("r0" in label or "d0" in label for label in labels)
    listed = " ".join(*contents.lists.values())
    assert ", ".join(pool.recipients[::2]) in listed
    assert ", ".join(pool.recipients[1::2]) in listed


def test_ids_that_a_browser_would_show_alike_are_not_labels():
    pool = Pool.from_arrays(ids := ["a b", "a  b"], ids, range(2), [(0, 1)])
    assert "a b" not in words(kexlogic.report(pool, kexlogic.represent(pool))._contents.figures[0])


@pytest.mark.parametrize(
    ("pairs", "bits"), [(2, 0), (10, 2), (24, 9), (40, 12), (100, 30), (500, 5), (800, 130)]
)
@pytest.mark.parametrize("name", ["{}", "PATIENT-2025-{}"])
def test_no_words_overlap_or_leave_their_figure(pairs, bits, name):
    def extent(text):
        width = 0.55 * text.size * len(text.words)
        left = text.x - width * {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
        return left, text.y - text.size / 2, left + width, text.y + text.size / 2

    for figure in modelled(*random_bits(pairs, bits), name)[1].figures:
        boxes = list(map(extent, texts(figure)))
        assert all(min(box) >= 0 and box[2] <= WIDTH and box[3] <= figure.height for box in boxes)
        assert not any(
            a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for a, b in combinations(boxes, 2)
        )


def test_errors_are_signs_in_large_cells():
    _, contents = modelled(*two_types(6), flipped=[(0, 1), (0, 3), (0, 2)])
    signs = words(contents.figures[0])
    assert (signs.count("+"), signs.count("\N{MULTIPLICATION SIGN}")) == (2, 1)


def test_errors_among_small_cells_have_matrices_of_their_own():
    _, contents = modelled(*two_types(100), flipped=[(0, 1), (0, 3), (0, 2)])
    dark = {
        each.title.split()[-1]: (cells(each).pixels.mean(axis=2) < 128).sum()
        for each in contents.figures[1:3]
    }
    assert dark == {"invented": 2, "lost": 1}


def test_the_graph_is_drawn_only_for_few_types_that_many_share():
    graph = modelled(*two_types(10))[1].figures[-1]
    assert (graph.title, words(graph)) == ("Quotient graph", ["T1", "5 pairs", "T2", "5 pairs"])
    table = modelled(*two_types(3))[1].figures[-1]
    assert table.title == "Types"
    assert words(table)[-3:] == ["The model lets them give to", "T2", "T1"]
    sentence = modelled(np.eye(5), np.eye(5))[1].figures[-1]
    assert words(sentence) == ["No two members have the same bits, so each is a type of their own."]


def test_a_table_of_many_types_says_what_it_leaves_out():
    bits = np.eye(40)[[*range(40), 0, 0]]
    table = modelled(bits, bits)[1].figures[-1]
    assert words(table)[-2:] == ["Members", "3 pairs"]
    assert "Each of the other 39 has one member." in table.note


def test_the_graph_of_a_sufficient_model_has_counts_labels_and_the_flow():
    names, blood = list("12345"), ["O", "O", "O", "A", "A"]
    arcs = [(d, r) for d in range(5) for r in range(5) if blood[d] != blood[r]]
    pool = Pool.from_arrays(names, names, range(5), arcs, recipient_fields={"blood": blood})
    graph = words(models.contents(pool, kexlogic.represent(pool, fit="sufficient")).figures[0])
    assert graph[:2] == ["2", "2"]  # the two swaps, each way
    assert {tuple(graph[3:5]), tuple(graph[6:8])} == {
        ("3 pairs", "recipients O"),
        ("2 pairs", "recipients A"),
    }
