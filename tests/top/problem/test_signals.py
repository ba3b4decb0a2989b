import signal
import threading

from top.problem.signals import ctrl_c_calls


def test_a_second_signal_does_not_reenter_the_handler_of_the_first():
    lock, found_free = threading.Lock(), []

    def handler():
        found_free.append(lock.acquire(blocking=False))
        if found_free == [True]:
            signal.raise_signal(signal.SIGINT)
        if found_free[-1]:
            lock.release()

    with ctrl_c_calls(handler):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
    assert found_free == [True, True]
