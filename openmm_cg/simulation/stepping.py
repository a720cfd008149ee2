"""Stepping an OpenMM Simulation in long blocks. Its own loop returns to Python every ten steps."""

import sys
import time
from datetime import datetime
from typing import Any

from openmm import app

from openmm_cg.common.arguments import expect
from openmm_cg.jit import Engine
from openmm_cg.simulation.platforms import checked_threads

# Compiled code does not hear Ctrl-C or look at the clock, so blocks grow only to this duration.
_BLOCK_SECONDS = 0.25


def accelerate(simulation: app.Simulation, *, threads: int | None = None) -> bool:
    """Let the JIT take the steps of any `openmm.app.Simulation`, and tell whether it can.

    The Simulation is used as before. If the JIT cannot compile it, a warning says why.

    Args:
        simulation: It keeps its Context, which holds the state between blocks of steps.
        threads: The most that the JIT may use. By default it chooses.
    """
    expect(simulation, app.Simulation, "simulation", "Give an openmm.app.Simulation.")
    threads = checked_threads(threads)
    engine = Engine.of(simulation.context) or Engine(simulation.context, threads)
    simulation._simulate = BlockStepper(simulation).simulate
    return engine.is_compiled


class BlockStepper:
    """Steps up to the next report, in blocks that double while they are short."""

    def __init__(self, simulation: app.Simulation) -> None:
        self._simulation = simulation
        self._block_steps = 10

    def simulate(self, endStep: int | None = None, endTime: datetime | None = None) -> None:
        """In place of the Simulation's `_simulate`."""
        simulation, last = self._simulation, sys.maxsize if endStep is None else endStep
        while simulation.currentStep < last and (endTime is None or datetime.now() < endTime):
            requests = [
                (reporter, self._next_report(reporter)) for reporter in simulation.reporters
            ]
            waits = [request["steps"] for _, request in requests if request["steps"] > 0]
            steps = min([last - simulation.currentStep, *waits])
            if not self._advance(steps, endTime):
                return
            for periodic in (True, False):
                due = [
                    (reporter, request)
                    for reporter, request in requests
                    if request["steps"] == steps and request["periodic"] == periodic
                ]
                if due:
                    simulation._generate_reports(due, periodic)

    def _advance(self, steps: int, end_time: datetime | None) -> bool:
        """Take the steps in blocks, and tell whether there was time for all of them."""
        while steps > 0:
            if end_time is not None and datetime.now() >= end_time:
                return False
            block = min(steps, self._block_steps)
            start = time.perf_counter()
            self._simulation.integrator.step(block)
            if block == self._block_steps and time.perf_counter() - start < _BLOCK_SECONDS:
                self._block_steps *= 2
            steps -= block
        return True

    def _next_report(self, reporter: Any) -> dict[str, Any]:
        """A reporter's request as a dictionary; older reporters answer with a tuple."""
        request = reporter.describeNextReport(self._simulation)
        if isinstance(request, tuple):
            wanted = zip(("positions", "velocities", "forces", "energy"), request[1:5], strict=True)
            request = {
                "steps": request[0],
                "include": [name for name, is_wanted in wanted if is_wanted],
                "periodic": request[5] if len(request) > 5 else None,
            }
        periodic = request.get("periodic")
        wraps = self._simulation._usesPBC if periodic is None else periodic
        return {**request, "periodic": bool(wraps)}
