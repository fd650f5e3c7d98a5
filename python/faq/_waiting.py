"""What a thread does while it waits for the engine: it shows a progress bar, and looks whether it is to stop."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# Shorter work shows no bar, which would only flicker.
PATIENCE_SECONDS = 1.0
REDRAW_SECONDS = 0.1
BAR_WIDTH = 30

_stop: ContextVar[tuple[threading.Event, BaseException] | None] = ContextVar("stop", default=None)


class Interrupter:
    """Lets another thread stop faq's work, as a host's own `interrupt` does."""

    def __init__(self) -> None:
        self._event = threading.Event()

    def interrupt(self) -> None:
        self._event.set()

    @contextmanager
    def raising(self, error: BaseException) -> Iterator[None]:
        self._event.clear()
        token = _stop.set((self._event, error))
        try:
            yield
        finally:
            _stop.reset(token)


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class Waiting:
    """One wait. The native part calls `poll` every few milliseconds, and `end` once."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._next_draw = self._start + PATIENCE_SECONDS
        # What shows a line in a notebook, or `True` once a terminal has one.
        self._shown: Any = None

    def poll(self, label: str, done: int, total: int) -> None:
        if (stop := _stop.get()) and stop[0].is_set():
            raise stop[1]
        now = time.monotonic()
        if now >= self._next_draw and threading.current_thread() is threading.main_thread():
            self._next_draw = now + REDRAW_SECONDS
            share = min(done / total, 1) if total > 1 else None
            bar = "" if share is None else f" [{'=' * int(share * BAR_WIDTH):{BAR_WIDTH}}] {share:.0%}"
            printable = "".join(letter if letter.isprintable() else "?" for letter in label[:30])
            self._draw(f"{now - self._start:.0f} s, {printable}{bar}")

    def end(self) -> None:
        if self._shown:
            self._draw("")

    def _draw(self, line: str) -> None:
        if _in_notebook():
            display = sys.modules["IPython"].display.display
            self._shown = self._shown or display({"text/plain": line}, raw=True, display_id=True)
            self._shown.update({"text/plain": line}, raw=True)
        elif sys.stderr and sys.stderr.isatty():
            self._shown = True
            print(f"\r{line:79}\r", end="", file=sys.stderr, flush=True)
