"""The choice of workers, against a clock of our own."""

import pytest

from openmm_cg.jit.pacer import Pacer


class Machine:
    """A step takes a millisecond on one core, and workers that must share cores lose tenfold."""

    def __init__(self, free_cores):
        self.free_cores, self.seconds, self.steps = free_cores, 0.0, 0

    def run(self, steps, workers):
        self.steps += steps
        self.seconds += steps * 1e-3 * (1 / workers if workers <= self.free_cores else 10)


@pytest.mark.parametrize("block", [200, 100_000])
def test_it_follows_the_cores_that_are_free(block):
    machine = Machine(8)
    pacer = Pacer(8, lambda: machine.seconds)
    for round_, free_cores in enumerate((8, 2, 1, 8), start=1):
        machine.free_cores = free_cores
        for _ in range(400_000 // block):
            pacer.take(block, machine.run)
        assert pacer.workers == free_cores
        assert machine.steps == 400_000 * round_
