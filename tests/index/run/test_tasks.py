from concurrent.futures import Executor, Future
from pathlib import Path

from tearsheet.index.run.tasks import Task, TaskQueue


class AtOnce(Executor):
    def submit(self, function, *arguments):
        (future := Future()).set_result(function(*arguments))
        return future


def test_answers_that_come_together_are_recorded_in_the_order_of_their_tasks():
    recorded, schedule = [], TaskQueue(print)
    for number in range(40):
        schedule.add(Task(Path("scan.png"), number, 1, (int, number), recorded.append))
    assert schedule.run(AtOnce(), 10, lambda: True)
    assert recorded == list(range(40))
