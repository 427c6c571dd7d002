"""Sums over position-indexed chains, and what is built on them, against lists of all exchanges."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

from kexlogic.clearing import pipeline
from kexlogic.clearing.bounds.assignment import assign
from kexlogic.clearing.bounds.candidates import candidates
from kexlogic.clearing.bounds.column_generation import Master
from kexlogic.clearing.bounds.rounding import round_columns
from kexlogic.clearing.bounds.smoothing import ExchangeWeights, smooth_prices, total_weight
from kexlogic.clearing.core.graph import best_arcs
from kexlogic.clearing.core.incumbent import PackingIncumbent
from kexlogic.clearing.core.measure import Measure
from kexlogic.clearing.core.problem import Problem
from kexlogic.clearing.core.walks import Walks
from kexlogic.clearing.heuristics.belief_propagation import believe
from kexlogic.clearing.heuristics.crossover import cross
from kexlogic.clearing.heuristics.decimation import Reinforcement, decimate, factors
from kexlogic.clearing.heuristics.message_passing import propagate
from kexlogic.search.run import Run
from tests.clearing.problems import (
    SEEDS,
    all_walks,
    assert_valid,
    gain_of,
    members_of,
    optimum,
    random_problem,
    shaped_problems,
)

single_problems = shaped_problems().filter(lambda problem: problem.graph.count.max() == 1)


def assigned(problem):
    incumbent = PackingIncumbent(problem)
    incumbent.price(assign(problem, Run()).priced(problem))
    return incumbent


@given(SEEDS, st.integers(1, 5))
def test_the_total_weight_is_the_sum_over_all_exchanges(seed, max_chain):
    problem, random = random_problem(seed, 7, 3, 3, max_chain, weights="real"), np.random.default_rng(seed)
    graph = problem.graph
    if max_chain > 2:  # without cycles, no chain of position-indexed arcs can cross itself
        problem = problem.restricted(np.flatnonzero(graph.altruist[graph.tail] | (graph.tail < graph.head)))[
            0
        ]
    size = problem.graph.vertices
    prices, rise, use = random.random(size), random.normal(size=size), np.empty(size)
    weights = ExchangeWeights.of(candidates(problem, prices, np.inf, 10**5, Run()), prices, 1.0)
    plain = np.exp(-prices - rise)
    total = plain.sum()
    for walk in all_walks(problem):
        weight = math.exp(gain_of(problem, walk, prices + rise))
        plain[list(members_of(problem, walk))] += weight
        total += weight
    assert total_weight(weights, np.exp(-rise), use) == pytest.approx(total)
    assert use == pytest.approx(plain)


def test_beliefs_are_exact_on_a_tree():
    # Altruists 0 and 1 reach 3 at different positions. 5 and 6 may swap, but 5 may also end a chain.
    tail, head = np.array([(0, 2), (1, 3), (2, 3), (3, 4), (3, 5), (6, 5), (5, 6)]).T
    graph = best_arcs(np.ones(7), np.arange(7) < 2, tail, head, np.zeros(7, dtype=bool))[0]
    problem = Problem(graph, Measure(np.random.default_rng(0).random(7)), 2, 2)
    prices, walks = assign(problem, Run()).prices, list(all_walks(problem))
    total, used = 0.0, np.zeros(7)
    for taken in product([0, 1], repeat=len(walks)):
        plan = [walk for walk, times in zip(walks, taken, strict=True) if times]
        members = [member for walk in plan for member in members_of(problem, walk)]
        if len(members) == len(set(members)):
            arcs = [arc for walk in plan for arc in walk]
            total += (weight := math.exp(problem.weight[arcs].sum()))
            used[arcs] += weight
    among = candidates(problem, prices, np.inf, 100, Run())
    listed, steps, members = factors(graph, among, prices, np.zeros(7), 1.0)
    alive = np.arange(len(among.walks)), np.arange(len(steps.tail))
    propagate(listed, steps, members, alive, 200, 0.0, Run().flag)
    beliefs = np.bincount(among.arc, steps.belief, 7)
    beliefs += np.bincount(among.walks.arcs, listed.belief[among.walks.owner], 7)
    assert beliefs == pytest.approx(used / total, abs=1e-4)


@given(single_problems, SEEDS, st.sampled_from([0.0, 0.5]))
def test_any_settings_give_a_plan(problem, seed, thinning):
    random, graph = np.random.default_rng(seed), problem.graph
    prices = random.random(graph.vertices) * problem.scale
    among = candidates(problem, prices, problem.scale, 10**5, Run())
    settings = Reinforcement(random.choice([1, 1000]) / problem.scale, random.integers(9), 1.0, thinning)
    assert_valid(problem, decimate(graph, among, prices, np.zeros(graph.arcs), settings, random, Run()))


@given(SEEDS)
def test_a_cross_of_two_plans_is_a_plan_as_good_as_either(seed):
    problem, random = random_problem(seed, 20, 2, 3, 2), np.random.default_rng(seed)
    walks = Walks.of(list(all_walks(problem)))
    plans = [round_columns(problem.graph, walks, random.uniform(-1, 1, len(walks))) for _ in range(2)]
    assert_valid(problem, crossed := cross(problem, *plans))
    assert problem.value(crossed) >= max(map(problem.value, plans))


@pytest.mark.parametrize("workers", [1, 2])
def test_beliefs_find_long_chains(workers):
    problem = random_problem(2, 40, 3, 2, 6)
    Master(relaxed := PackingIncumbent(problem), Run()).relax(fully=True)
    (incumbent := PackingIncumbent(problem)).price(relaxed.prices)
    believe(incumbent, range(9), Run(workers=workers))
    assert_valid(problem, incumbent.packing)
    assert incumbent.value >= 0.99 * optimum(problem)


@pytest.mark.parametrize(("caps", "weights"), [((3, 2), "unit"), ((2, 2), "whole"), ((3, 0), "real")])
def test_smoothed_prices_are_valid_and_near_the_relaxations(caps, weights):
    incumbent = assigned(problem := random_problem(5, 50, 4, *caps, weights=weights))
    relaxed, before = optimum(problem, relaxed=True), incumbent.ceiling
    smooth_prices(incumbent, Run())
    assert max(gain_of(problem, walk, incumbent.prices.values) for walk in all_walks(problem)) < 1e-9
    assert relaxed - 1e-9 <= incumbent.ceiling < 1.005 * relaxed < before


@pytest.mark.parametrize("seed", range(4))
def test_the_steps_for_large_pools_leave_the_optimum_as_it_is(seed, monkeypatch):
    monkeypatch.setattr(pipeline, "_LARGE", 0)
    problem = random_problem(seed, 30, 4, 3, 4)
    problem = replace(problem, goal=replace(problem.goal, arc=problem.weight * 10.0 ** (3 * seed)))
    pipeline.pack(incumbent := PackingIncumbent(problem), Run(workers=1))
    assert incumbent.value == incumbent.bound == pytest.approx(optimum(problem), rel=1e-12)
