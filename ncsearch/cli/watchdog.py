"""Ends the process when native code or a long step holds up Ctrl-C or the time limit."""

import os
import signal
import socket
import sys
import threading
import time

from ncsearch.budget import Budget

_INTERRUPT_GRACE = 0.6
_DEADLINE_GRACE = 2.0

_wakeup: list[socket.socket] = []
_last_word = threading.Lock()


def start() -> None:
    """Python runs signal handlers only between bytecodes, but writes to this socket at once."""
    _wakeup.extend(socket.socketpair())
    _wakeup[1].setblocking(False)
    signal.set_wakeup_fd(_wakeup[1].fileno(), warn_on_full_buffer=False)

    def watch() -> None:
        while signal.SIGINT not in _wakeup[0].recv(64):
            pass
        _end_after(_INTERRUPT_GRACE, "interrupted", 130)

    threading.Thread(target=watch, daemon=True).start()


def enforce(seconds: float | None) -> None:
    """Back a time limit up, if `start` was called: a library must not end its host's process."""
    if _wakeup and seconds is not None and 0 < seconds < 1e9:
        message = str(Budget(seconds).out_of_time())
        arguments = (seconds + _DEADLINE_GRACE, message, 3)
        threading.Thread(target=_end_after, args=arguments, daemon=True).start()


def stand_down() -> None:
    """The command is about to give its own last message, so no second one may follow."""
    if _wakeup:
        _last_word.acquire()


def _end_after(seconds: float, message: str, status: int) -> None:
    time.sleep(seconds)
    _last_word.acquire()
    print(f"ncsearch: {message}", file=sys.stderr, flush=True)
    os._exit(status)
