"""Background jobs, with a queue in the place of the page."""

import queue
import subprocess
import sys
import threading

import pytest

from explorer.server.jobs import MAX_RUNS, Jobs, Task
from phapcompass import InputError

RUN, CHORE = Task("Run", long=True), Task("Chore")
PATIENCE = 60


@pytest.fixture
def calls():
    return queue.Queue()


def finish(jobs, calls):
    while jobs.progress:
        calls.get(timeout=PATIENCE)()


def blocking(started):
    def work(monitor):
        started.put(monitor)
        monitor.cancel.wait(PATIENCE)
        return "late"

    return work


def test_a_new_job_cancels_the_last_of_its_kind_and_drops_its_outcome(calls):
    jobs, started, outcomes = Jobs(calls.put), queue.Queue(), []
    jobs.start(RUN, blocking(started), outcomes.append)
    monitor = started.get(timeout=PATIENCE)
    jobs.start(RUN, lambda _: "new", outcomes.append)
    finish(jobs, calls)
    assert monitor.cancel.is_set() and outcomes == ["new"]


def test_runs_wait_their_turn_and_chores_do_not(calls):
    started, ran = queue.Queue(), threading.Event()
    busy = [Jobs(lambda call: None) for _ in range(MAX_RUNS)]
    for jobs in busy:
        jobs.start(RUN, blocking(started), print)
        started.get(timeout=PATIENCE)
    waiting, quick = Jobs(lambda call: None), Jobs(calls.put)
    waiting.start(RUN, lambda _: ran.set(), print)
    quick.start(CHORE, lambda _: None, lambda _: None)
    finish(quick, calls)
    assert not ran.is_set() and "Waiting" in waiting.progress[1]
    for jobs in busy:
        jobs.close()
    assert ran.wait(PATIENCE)


@pytest.mark.parametrize(
    ("error", "message"), [(InputError("Bad file."), "Bad file."), (KeyError(3), "KeyError: 3")]
)
def test_a_failure_becomes_a_message(calls, error, message):
    def work(monitor):
        raise error

    jobs = Jobs(calls.put)
    jobs.start(CHORE, work, pytest.fail)
    finish(jobs, calls)
    assert message in jobs.error


def test_a_running_job_is_cancelled_when_the_process_ends():
    script = """
import threading
from explorer.server.jobs import Jobs, Task
started = threading.Event()
def work(monitor):
    started.set()
    print("cancelled" if monitor.cancel.wait(60) else "ran on")
Jobs(lambda call: None).start(Task("Run", long=True), work, print)
started.wait()
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.stdout == "cancelled\n", ended.stderr
