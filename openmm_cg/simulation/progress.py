"""How far a run has come, on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from tqdm import tqdm

from openmm_cg.simulation.ranks import current_ranks

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_LINES = 60.0
_FIGURES = "step {n_fmt} of {total_fmt}, {rate_noinv_fmt}, {remaining} left"


@contextmanager
def show_progress(
    total: int, first: int = 0, *, is_shown: bool = True
) -> Iterator[Callable[[int], object]]:
    """A function to call with each step reached. A terminal gets a bar, a log a line a minute.

    The first rank's progress stands for the job's. Each call also listens for the other ranks.
    """
    ranks = current_ranks()
    with _display(total, first) if is_shown and ranks.rank == 0 else nullcontext(None) as show:

        def reach(step: int) -> None:
            ranks.heed_alarm()
            if show:
                show(step)

        yield reach


@contextmanager
def _display(total: int, first: int) -> Iterator[Callable[[int], object]]:
    if not sys.stderr.isatty():
        yield _ProgressLog(total, first)
        return
    layout = "{percentage:3.0f}%|{bar}| " + _FIGURES
    with tqdm(
        total=total,
        initial=first,
        unit=" steps",
        unit_scale=True,
        bar_format=layout,
        dynamic_ncols=True,
    ) as bar:
        yield lambda step: bar.update(step - bar.n)


class _ProgressLog:
    def __init__(self, total: int, first: int) -> None:
        self._total, self._first = total, first
        self._start = self._last_line = time.monotonic()

    def __call__(self, step: int) -> None:
        now = time.monotonic()
        if now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            layout = "{percentage:.0f}%, " + _FIGURES
            elapsed = now - self._start
            line = tqdm.format_meter(
                step, self._total, elapsed, unit=" steps", initial=self._first, bar_format=layout
            )
            logger.info("%s", line)
