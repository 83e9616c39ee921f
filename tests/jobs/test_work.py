"""A run against the clock records its work, and the record repeats it to the bit."""

import shlex
import time

import pytest

import genecircuit as gc
from genecircuit.fit.multistart.tasks import MultistartTasks
from genecircuit.jobs.work import Work


def whole(fit):
    circuits = (*fit.circuits, *fit.sample)
    found = [(c.parameters.to_dict(), c.cost, c.hits, c.kind) for c in circuits]
    return found, fit.recommended, fit.searches, fit.work, fit.links, fit.weights


def test_a_record_names_the_tasks_that_were_done():
    work = Work()
    for done in ([0, 1, 3, 5], [], [0]):
        work.record(done)
    again = Work(work.text)
    assert [list(again.next_stage(9)) for _ in range(3)] == [[0, 1, 3, 5], [], [0]]
    with pytest.raises(gc.InputError, match="another command"):
        again.next_stage(9)
    with pytest.raises(gc.InputError, match="no record of work"):
        Work("12 searches")


def test_a_timed_fit_is_repeated_on_other_threads_though_a_search_was_left_behind(
    rich, monkeypatch
):
    gc.fit_circuits(rich, searches=4)  # so that nothing is compiled below
    explore = MultistartTasks._explore

    def stuck_at_2(self, restart, number, stop):
        while number == 2 and not stop():
            time.sleep(0.01)
        return explore(self, restart, number, stop)

    with monkeypatch.context() as patch:
        patch.setattr(MultistartTasks, "_explore", stuck_at_2)
        timed = gc.fit_circuits(rich, max_time=4, threads=3)
    assert "2" in timed.work.split("/")[0].split("-")[1:]
    assert whole(gc.fit_circuits(rich, seed=timed.seed, work=timed.work, threads=2)) == whole(timed)


@pytest.mark.parametrize("name", ["rich", "g9"])
def test_a_budget_of_work_gives_the_same_on_any_threads(name, request):
    problem = request.getfixturevalue(name)
    one, three = (gc.fit_circuits(problem, searches=8, seed=5, threads=n) for n in (1, 3))
    assert whole(one) == whole(three)
    assert one.settings["max_time"] is None


def test_a_fit_without_a_whole_search_claims_no_record(rich):
    assert gc.fit_circuits(rich, max_time=1e-6).work is None


def test_an_inference_that_was_cut_short_is_repeated():
    problem = gc.synthesize(sparse=True, genes=2, nuclei=8, seed=1)
    # The pilot, three batches of runs of which the first lacks two, the fits, and a part sample.
    work = "2/2/5-1/0/0/8/1/1/7-3"
    one, two = (gc.infer_network(problem, seed=1, work=work, threads=n) for n in (1, 2))
    assert whole(one) == whole(two)
    assert one.work == work and one.reason == "time budget spent"


@pytest.mark.slow
def test_the_printed_lines_repeat_a_fit_and_a_validation(gcfit, example):
    def again(line, *more, **options):
        return gcfit.json(*shlex.split(line)[1:], *more, **options)

    first = gcfit.json("fit", example / "problem.toml", "--max-time=3", "-o", "a.h5")
    assert again(first["repeat"], "--threads", 1, ranks=2)["circuits"] == first["circuits"]
    words = "--leave-out", "last", "--searches", 3, "-o", "a.html"
    first = gcfit.json("validate", example / "problem.toml", *words)
    assert again(first["repeat"], "--threads", 3)["folds"] == first["folds"]


def test_a_spoiled_record_has_no_text():
    work = Work()
    work.record([0])
    work.spoil()
    work.record([0, 1])
    assert work.text is None
