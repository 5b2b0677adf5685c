"""Requests for a clean early stop: signals and the wall-time budget."""

import signal
import threading

_received: list[int] = []


def watch_signals() -> None:
    """Turn SIGUSR1 and SIGTERM into a request to stop at the next safe step."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGUSR1, signal.SIGTERM):
            signal.signal(number, lambda number, _frame: _received.append(number))


def stop_signalled() -> bool:
    return bool(_received)
