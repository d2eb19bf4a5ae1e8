"""Worker processes keep to their limits, and one that dies costs only its task."""

import logging
import os
from pathlib import Path

import pytest

from livefx.jobs.workers import Crash, Demand, Result, WorkerMessage, Workers


def work(task, send):
    if task == 1 and os.environ.get("CRASH"):
        os._exit(9)
    logging.getLogger("livefx.test").debug("task %d", task)
    send("begun")
    return task * 10


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])


class Watched(list):
    """Notes when the scheduler looks at which tasks, to decide whether they may run together."""

    def together(self, workers):
        groups, has_room = [], workers._has_room

        def watching(demands):
            if fits := has_room(demands):
                groups.append([self.index(each) for each in demands])
            return fits

        workers._has_room = watching
        return groups


def test_large_tasks_and_those_that_take_every_core_run_alone():
    demands = Watched([Demand(1), Demand(2), Demand(3), Demand(500), Demand(60), Demand(61), Demand(4, alone=True)])
    with Workers(work, 2, memory=100) as workers:
        groups = demands.together(workers)
        results = {event.task: event.value for event in workers.run(demands) if isinstance(event, Result)}
    assert results == {task: task * 10 for task in range(7)}
    assert groups[1] == [0, 1] and max(map(len, groups)) == 2
    assert groups[3:] == [[3], [4], [5], [6]]


def test_a_crash_costs_one_task_and_the_log_arrives(monkeypatch, caplog):
    caplog.set_level("DEBUG", "livefx")
    monkeypatch.setenv("CRASH", "yes")
    with Workers(work, 1, memory=1) as workers:
        events = list(workers.run([Demand(0)] * 3))
    assert events == [WorkerMessage(0, "begun"), Result(0, 0), Crash(1, 9), WorkerMessage(2, "begun"), Result(2, 20)]
    assert [record.message for record in caplog.records if record.name == "livefx.test"] == ["task 0", "task 2"]
