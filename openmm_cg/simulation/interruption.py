"""Ctrl-C and SIGTERM, put off until a run is between two blocks."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interruption(KeyboardInterrupt):
    """A run that a signal stopped in good order."""

    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.exit_status = 128 + signal_number


@contextmanager
def interrupted_with(advice: str) -> Iterator[None]:
    """A signal within ends the job with this advice, and with that signal's status."""
    try:
        yield
    except KeyboardInterrupt as stop:
        number = getattr(stop, "exit_status", 128 + signal.SIGINT) - 128
        raise Interruption(f"interrupted. {advice}", number) from None


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """A list that receives the signal in place of its usual effect. A second one has that."""
    received: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield received
        return
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def defer(number: int, _: object) -> None:
        received.append(number)
        # A batch system may repeat SIGTERM, and follows it with SIGKILL when it means it.
        signal.signal(signal.SIGINT, usual[signal.SIGINT])

    for number in usual:
        signal.signal(number, defer)
    try:
        yield received
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
