import threading

from mixfad.execution import Threads


def test_closing_a_map_drops_the_tasks_not_begun():
    begun, release = [], threading.Event()

    def task(shared, number):
        begun.append(number)
        if number:
            release.wait(0.2)
        return shared + number

    results = Threads(1).map(task, 10, range(50))
    assert next(results) == (0, 10)
    results.close()
    assert len(begun) < 50
