"""The tree's own simplex method, against NumPy's linear algebra and SciPy's linear programs."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import linprog
from scipy.sparse import csc_array

from kexlogic.engines import Relaxation
from kexlogic.engines.simplex import relaxation as module
from kexlogic.engines.simplex.factors import Lines, factorise
from kexlogic.search import Run

GENERATORS = st.integers(0, 2**32).map(np.random.default_rng)


def lines_of(matrix):
    matrix = csc_array(matrix)
    return Lines(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


@given(GENERATORS, st.integers(1, 40), st.sampled_from([0.05, 0.15, 0.5]))
def test_the_factors_solve_with_the_independent_columns(random, size, density):
    matrix = (random.random((size, size)) < density) * random.choice([1.0, 1.0, -0.5], (size, size))
    factors, fitted = factorise(lines_of(matrix), np.arange(size), 20_000)
    kept = factors.row_of >= 0
    assert (fitted, kept.sum()) == (True, np.linalg.matrix_rank(matrix))
    basis, answer = np.eye(size), np.eye(size)
    basis[:, factors.row_of[kept]] = matrix[:, kept]
    for target, source, factor in zip(factors.target, factors.source, factors.factor, strict=True):
        answer[target] -= factor * answer[source]
    assert answer / factors.pivots[:, None] @ basis == pytest.approx(np.eye(size), abs=1e-7)


def test_factors_are_right_or_say_that_they_need_more_space():
    matrix = lines_of(np.random.default_rng(0).random((12, 12)).round())
    ample, _ = factorise(matrix, np.arange(12), 20_000)
    answers = [factorise(matrix, np.arange(12), space) for space in range(1, 600, 7)]
    assert {fitted for _, fitted in answers} == {True, False}
    assert all(np.array_equal(factors.factor, ample.factor) for factors, fitted in answers if fitted)


def random_packing(random, heaviest):
    """Members, and then a floor on a measure, which may be out of reach."""
    members, count = random.integers(3, 25), random.integers(1, 200)
    matrix = np.zeros((members + 1, count))
    matrix[random.integers(members, size=(4, count)), np.arange(count)] = 1
    matrix[members] = -random.integers(3, size=count) / 2
    cost = random.integers(heaviest + 1, size=count).astype(float)
    return matrix, cost, np.append(np.ones(members), -random.integers(members // 2))


def expected(matrix, cost, limits, alive, tight):
    bounds = [(0, None if usable else 0) for usable in alive]
    answer = linprog(-cost, matrix, limits, matrix[tight], limits[tight], bounds)
    return -answer.fun if answer.success else -np.inf


@given(GENERATORS, st.sampled_from([1, 100, 10**6]), st.sampled_from([1, 8]))
def test_each_node_of_a_dive_has_the_optimum_as_its_bound(random, heaviest, active):
    matrix, cost, limits = random_packing(random, heaviest)
    prices = np.append(np.full(len(limits) - 1, float(heaviest)), 0)
    relaxation, basis = Relaxation.starting(csc_array(matrix), cost, limits, prices, 0)
    alive, tight = np.ones(len(cost), bool), np.zeros(len(limits), bool)
    for _ in range(4):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(module, "_ACTIVE", active)
            solved = relaxation.solve(basis, alive, tight, Run())
        bound = relaxation.duals(solved.prices, alive, tight).bound
        best = expected(relaxation.matrix.toarray(), relaxation.cost, relaxation.limits, alive, tight)
        if best == -np.inf:
            assert bound < 0
            return
        amounts = relaxation.solution(solved.basis)
        assert best - 1e-4 <= bound <= best + 0.02
        assert relaxation.cost @ amounts == pytest.approx(best, abs=0.02)
        assert (relaxation.matrix @ amounts <= relaxation.limits + 1e-6).all()
        relaxation, basis, kept = relaxation.narrowed(solved.basis, alive)
        cut = csc_array(random.random((1, kept.sum())).round())
        relaxation, basis = relaxation.with_rows(basis, cut, np.array([2.0]))
        alive = alive[kept] & (random.random(kept.sum()) < 0.8)
        tight = np.append(tight | (random.random(len(tight)) < 0.1), False)
