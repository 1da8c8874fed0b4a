import threading

import pytest
from kriging_studio.core.runtime.errors import CancelledError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.runtime.threads import on_own_thread, on_waiting_thread


def test_the_work_runs_elsewhere_and_its_calls_come_back():
    heard = []
    monitor = Monitor(*[lambda item: heard.append(threading.get_ident())] * 2)

    def work(own):
        own.progress(0.5)
        own.inform("half")
        return threading.get_ident(), on_waiting_thread(threading.get_ident)

    working, waiting = on_own_thread(work, monitor)
    assert working != waiting == threading.get_ident()
    assert heard == [waiting, waiting]
    assert [message.text for message in monitor.messages] == ["half"]


def test_errors_cross_in_both_directions():
    with pytest.raises(ZeroDivisionError):
        on_own_thread(lambda own: on_waiting_thread(lambda: 1 / 0), Monitor())


def test_a_thread_that_is_left_behind_is_cancelled_and_reaches_nobody():
    heard = []
    left_behind = on_own_thread(lambda own: own, Monitor(on_message=heard.append))
    left_behind.warn("too late")
    assert not heard
    with pytest.raises(CancelledError):
        left_behind.check()


def test_the_process_keeps_its_own_stack_size():
    usual = threading.stack_size(2**20)
    meeting = threading.Barrier(8)  # more than can be idle, so that some threads are new
    callers = [threading.Thread(target=on_own_thread, args=(lambda _: meeting.wait(60), Monitor())) for _ in range(8)]
    for caller in callers:
        caller.start()
    for caller in callers:
        caller.join()
    assert threading.stack_size(usual) == 2**20
