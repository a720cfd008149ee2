"""How many workers to use right now, on a machine that may be busy with other things."""

import time
from collections.abc import Callable

# Each number of workers is tried for about this long.
_TRIAL_SECONDS = 0.02
_FIRST_STEPS = 8
_SHARE_OF_TIME_FOR_TRIALS = 0.01
# Steps that take this much longer than in the trial call for a new one.
_SLOWDOWN = 2.0


class Pacer:
    """Keeps to the number that has proved fastest, and now and then tries all halvings again.

    Workers that spin while they wait are ruined by a core that they must share. Their number has no
    effect on the result, so the clock may choose it.
    """

    def __init__(self, most: int, clock: Callable[[], float] = time.perf_counter) -> None:
        self.workers = most
        self._counts = [most >> halvings for halvings in range(most.bit_length())]
        self._clock = clock
        self._seconds_per_step = _TRIAL_SECONDS / _FIRST_STEPS
        self._until_trial = 0.0

    def take(self, steps: int, run: Callable[[int, int], None]) -> None:
        """Take the steps through calls of `run(steps, workers)`."""
        if len(self._counts) == 1:
            run(steps, 1)
            return
        while steps:
            trial = max(1, min(self._steps_in(_TRIAL_SECONDS), steps // len(self._counts)))
            if self._until_trial <= 0 and steps >= trial * len(self._counts):
                self._compare(trial, run)
                steps -= trial * len(self._counts)
                continue
            count = min(steps, max(trial, self._steps_in(self._until_trial)))
            seconds = self._timed(count, self.workers, run)
            is_slowed = seconds > _TRIAL_SECONDS + _SLOWDOWN * count * self._seconds_per_step
            self._until_trial = 0.0 if is_slowed else self._until_trial - seconds
            steps -= count

    def _compare(self, steps: int, run: Callable[[int, int], None]) -> None:
        seconds = {workers: self._timed(steps, workers, run) for workers in self._counts}
        self.workers = min(seconds, key=seconds.__getitem__)
        self._seconds_per_step = seconds[self.workers] / steps
        lost = sum(seconds.values()) - len(seconds) * seconds[self.workers]
        self._until_trial = max(lost, seconds[self.workers]) / _SHARE_OF_TIME_FOR_TRIALS

    def _timed(self, steps: int, workers: int, run: Callable[[int, int], None]) -> float:
        start = self._clock()
        run(steps, workers)
        return max(self._clock() - start, 1e-9)

    def _steps_in(self, seconds: float) -> int:
        return int(seconds / self._seconds_per_step)
