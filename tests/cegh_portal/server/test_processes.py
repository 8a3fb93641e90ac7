import re

from cegh_portal.server import processes


def pauses(caplog, lives):
    """After a process that ends each time it has lived so many seconds."""
    now = 0
    child = processes.Child("worker", ["false"], now)
    for seconds in lives:
        ended = child.process
        ended.wait()
        child.keep_running(now := now + seconds)
        pause = int(re.search(r"again in (\d+) s", caplog.messages[-1])[1])
        child.keep_running(now + pause - 0.5)
        assert child.process is ended
        child.keep_running(now := now + pause)
        assert child.process is not ended
        yield pause
    child.process.wait()


def test_the_pause_doubles_up_to_a_minute_while_a_process_keeps_dying(caplog):
    assert list(pauses(caplog, [1] * 8)) == [1, 2, 4, 8, 16, 32, 60, 60]


def test_the_pause_is_short_again_once_it_has_run_for_a_minute(caplog):
    assert list(pauses(caplog, [1, 1, 1, 61, 1])) == [1, 2, 4, 1, 2]
