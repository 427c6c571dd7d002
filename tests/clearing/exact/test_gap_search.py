"""Branch and cut, and the heuristics beside it, each alone against SciPy's optimum."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.sparse import csc_array

from kexlogic.clearing.bounds.assignment import assign
from kexlogic.clearing.bounds.column_generation import Master
from kexlogic.clearing.bounds.cuts import halved, subset_rows
from kexlogic.clearing.bounds.pricing import list_exchanges
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.walks import Packing
from kexlogic.clearing.exact import branch_and_cut, gap_search
from kexlogic.clearing.exact.branch_and_cut import Tree
from kexlogic.clearing.exact.neighbourhoods import Neighbourhoods
from kexlogic.clearing.heuristics.annealing import shorten
from kexlogic.clearing.heuristics.belief_propagation import believe
from kexlogic.search.run import Run
from tests.clearing.problems import SEEDS, assert_valid, optimum, random_problem

FEW = settings(max_examples=settings.default.max_examples // 4)


@st.composite
def gapped(draw):
    caps, weights = draw(st.sampled_from([(3, 3), (2, 5), (4, 0)])), draw(st.sampled_from(["unit", "whole"]))
    problem = random_problem(draw(SEEDS), 36, 4.5, *caps, weights=weights)
    return replace(
        problem, goal=replace(problem.goal, arc=problem.goal.arc * draw(st.sampled_from([1, 10**8 + 7])))
    )


def whole_optimum(problem):
    """SciPy is slow to close a gap of one in huge weights, so their common factor is taken out for it."""
    unit = math.gcd(*problem.weight.astype(int).tolist()) or 1
    return unit * round(optimum(replace(problem, goal=replace(problem.goal, arc=problem.weight / unit))))


def priced(problem):
    """The relaxation's prices, and no plan."""
    Master(relaxed := PackingIncumbent(problem), Run()).relax(fully=True)
    incumbent = PackingIncumbent(problem)
    incumbent.price(relaxed.prices or assign(problem, Run()).priced(problem))
    return incumbent


@FEW
@given(gapped(), st.sampled_from([1, 3]))
def test_the_tree_alone_finds_the_optimum_and_nothing_above_it(problem, workers):
    incumbent, best = priced(problem), whole_optimum(problem)
    tree, walks = Tree(incumbent), list_exchanges(problem, Run(), 10**6)
    tree.begin(walks, best, Run(workers=workers))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branch_and_cut, "_ALONE", 0)
        assert (tree.advance(math.inf, workers), incumbent.value) == (True, best)
    assert_valid(problem, incumbent.packing)


@FEW
@given(gapped(), st.sampled_from([25, 10**5]))
def test_a_descent_keeps_a_true_bound_even_when_it_cannot_list_enough(problem, most):
    incumbent = priced(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gap_search, "_MOST_COLUMNS", most)
        patch.setattr(gap_search, "_PATIENCE", 1)
        search = gap_search.GapSearch(incumbent, count(), Run())
        search._first = search._limit = 20
        search.advance(math.inf, Run())
    assert incumbent.value <= whole_optimum(problem) <= incumbent.bound
    assert incumbent.closed or most == 25


def test_a_descent_does_not_lower_a_huge_bound_one_unit_at_a_time(monkeypatch):
    problem = random_problem(0, 36, 4.5, 3, 3)
    incumbent = priced(replace(problem, goal=replace(problem.goal, arc=problem.goal.arc * (10**8 + 7))))
    bounds, tighten = [], incumbent.tighten

    def counted(bound):
        bounds.append(bound)
        assert len(bounds) < 20
        tighten(bound)

    monkeypatch.setattr(incumbent, "tighten", counted)
    monkeypatch.setattr(gap_search, "_MOST_COLUMNS", 25)
    monkeypatch.setattr(gap_search, "_PATIENCE", 1)
    search = gap_search.GapSearch(incumbent, count(), Run())
    search._first = search._limit = 20
    search.advance(math.inf, Run())
    assert incumbent.value <= whole_optimum(incumbent.problem) <= incumbent.bound < incumbent.ceiling - 1


def test_a_cut_forbids_halves_of_a_triangle():
    members = csc_array(np.array([[1, 0, 1, 1, 1], [1, 1, 0, 1, 0], [0, 1, 1, 1, 0]], dtype=float))
    cuts, limits = halved(subset_rows(members, np.array([0.5, 0.5, 0.5, 0, 0])), members)
    assert (cuts.toarray().tolist(), limits.tolist()) == ([[1, 1, 1, 1, 0]], [1])
    assert subset_rows(members, np.array([0.5, 0, 0, 0.5, 0])).shape[0] == 0


@pytest.mark.parametrize("improve", ["beliefs", "neighbourhoods"])
def test_each_heuristic_comes_near_the_optimum(improve):
    incumbent = priced(problem := random_problem(1, 120, 6, 3, 3))
    if improve == "beliefs":
        believe(incumbent, range(4), Run())
    else:
        walks = list_exchanges(problem, Run(), 10**6)
        incumbent.offer(Packing.chosen(walks, 1 * (np.arange(len(walks)) == problem.values(walks).argmax())))
        Neighbourhoods(incumbent, walks, 0).advance(5000, Run())
    assert_valid(problem, incumbent.packing)
    assert incumbent.value > 0.95 * optimum(problem)


@FEW
@given(SEEDS, st.sampled_from([(2, 9), (3, math.inf), (math.inf, 2), (1, 6)]))
def test_annealing_meets_the_assignment_bound_exactly_when_no_excess_is_left(seed, caps):
    incumbent = PackingIncumbent(problem := random_problem(seed, 14, 3, *caps, weights="unit"))
    excess = shorten(incumbent, assignment := assign(problem, Run()), 20_000, seed % 2**31, Run())
    assert_valid(problem, incumbent.packing)
    assert excess or incumbent.value == assignment.prices.sum()


def test_annealing_shortens_the_chains_of_a_sparse_pool():
    incumbent = PackingIncumbent(problem := random_problem(3, 40, 6, 3, 14, weights="unit"))
    assignment = assign(problem, Run())
    assert shorten(incumbent, assignment, 0, 0, Run()) > shorten(incumbent, assignment, 50_000, 0, Run()) == 0
