"""On PYTHONPATH, this shifts each process's wall clock by the seconds that a file names.

The machine's clock is never touched.
"""

import os
import threading
import time
from pathlib import Path

import time_machine

_FILE = Path(os.environ["SOAK_CLOCK_FILE"])
_clock = time_machine.travel(time.time()).start()
time.time()  # It starts to tick at its first reading.
_shifted_by = 0


def _follow() -> None:
    global _shifted_by
    wanted = int(_FILE.read_text())
    _clock.shift(wanted - _shifted_by)
    _shifted_by = wanted


def _keep_following() -> None:
    while _FILE.exists():
        _follow()
        time.sleep(0.5)


def _start() -> None:
    threading.Thread(target=_keep_following, daemon=True).start()


_follow()
_start()
# A thread does not outlast a fork.
os.register_at_fork(after_in_child=_start)
