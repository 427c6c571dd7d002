"""The time limit, Ctrl-C and progress of simulations and of learning."""

import threading
from contextlib import nullcontext

import pytest

from kexlogic import Interrupted, learn_potentials, simulate
from kexlogic.dynamics.present import Present
from kexlogic.dynamics.scenario import Scenario
from kexlogic.dynamics.simulator import Simulator
from kexlogic.studies import policies


def press(_):
    raise KeyboardInterrupt


@pytest.fixture
def endless_drawing(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(Scenario, "drawn", lambda *_: released.wait(30))
    yield
    released.set()


def test_the_limit_holds_while_the_history_is_drawn(endless_drawing):
    found = simulate(time_limit=0.01)
    assert (found.status, found.history, found.recipients) == ("unknown", (), ())


def test_ctrl_c_is_heard_while_the_history_is_drawn(endless_drawing):
    with pytest.raises(Interrupted) as stop:
        simulate(progress=press)
    assert (stop.value.result.status, stop.value.result.history) == ("unknown", ())


def test_the_limit_holds_while_the_transplants_of_newcomers_are_drawn(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(Present, "update", lambda _: released.wait(30))
    found = simulate(draw_on_arrival=True, time_limit=0.3)
    released.set()
    assert (found.status, found.history, found.recipients) == ("unknown", (), ())


def test_a_long_history_begins_as_a_short_one_does():
    options = {"draw_on_arrival": True, "arrivals": 10, "workers": 1}
    short = simulate(periods=5, **options)
    with pytest.raises(Interrupted) as stop:
        simulate(
            periods=10**6, progress=lambda now: now.phase.startswith("period 6 ") and press(now), **options
        )
    assert stop.value.result.history == short.history
    assert short.transplants > 0


def test_each_period_is_shown_and_can_be_stopped_even_without_a_match_run():
    with pytest.raises(Interrupted) as stop:
        simulate(
            periods=9, arrivals=0, progress=lambda state: state.phase == "period 4 of 9" and press(state)
        )
    assert (stop.value.result.status, len(stop.value.result.history)) == ("unknown", 3)


def test_a_period_that_ctrl_c_left_half_done_does_not_count(monkeypatch):
    carry_out = Simulator._carry_out

    def interrupted(self, match, run):
        return carry_out(self, match, run) or (len(self.history) > 1 and press(None))

    monkeypatch.setattr(Simulator, "_carry_out", interrupted)
    with pytest.raises(Interrupted) as stop:
        simulate(periods=9, arrivals=10, interval=2, workers=1)
    found = stop.value.result
    assert len(found.history) == 3
    assert sum(each["donor"] is not None for each in found.recipients) == found.transplants > 0


@pytest.mark.parametrize(("ending", "status", "trials"), [(1, "unknown", 0), (5, "feasible", 2)])
def test_learning_keeps_the_candidates_that_ended_in_time(monkeypatch, ending, status, trials):
    def outcomes(waiting, timeout):
        assert timeout <= 30
        for trial in waiting[:ending]:
            yield trial, {"status": "optimal", "transplants": trial.columns["variant"]}
        raise TimeoutError

    monkeypatch.setattr(policies, "runner", lambda *_: nullcontext(outcomes))
    found = learn_potentials(replications=2, time_limit=30)
    assert (found.status, found.trials, found.gain) == (status, trials, None)
    assert found.potentials == (policies._STARTS[1] if trials else {})


def test_learning_does_not_wait_for_its_processes_past_the_limit():
    assert learn_potentials(periods=400, arrivals=20, time_limit=0.01, workers=1).status == "unknown"
