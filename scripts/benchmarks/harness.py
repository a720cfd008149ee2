"""Timing that stands up to a noisy machine."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from tooling.tables import figure

OPENMM_CG = sys.executable, "-m", "openmm_cg.cli"


@dataclass(frozen=True)
class Options:
    data: Path
    platform: str
    rounds: int
    seconds: float

    def structure(self, name):
        return self.data / "structures" / name


@dataclass
class Contender:
    step: Callable[[int], None]
    unit: int = 10
    """It is only ever asked for a multiple of this many steps."""


class Timings(dict):
    """For each contender, the seconds per step in each round."""

    def microseconds(self, name):
        return figure(1e6 * statistics.median(self[name]))

    def ratio(self, slower, faster):
        """The median of the rounds' ratios, and their range."""
        ratios = [a / b for a, b in zip(self[slower], self[faster], strict=True)]
        return (
            f"**{figure(statistics.median(ratios))}** ({figure(min(ratios))}–{figure(max(ratios))})"
        )


def race(contenders, options):
    """Times the contenders in turn, round after round, so that a slow spell hits them alike."""
    steps = {name: _warm_up(contender, options.seconds) for name, contender in contenders.items()}
    timings = Timings({name: [] for name in contenders})
    for _ in range(options.rounds):
        for name, contender in contenders.items():
            timings[name].append(_seconds(contender, steps[name]) / steps[name])
    return timings


def measure_command(*arguments, folder=None):
    """The seconds and the peak megabytes of `openmm-cg ARGUMENTS`."""
    return measure_process([*OPENMM_CG, *arguments], folder)


def measure_process(command, folder=None):
    """The seconds and the peak megabytes of any command."""
    # A child's peak starts at its parent's size, so a small process goes between.
    between = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    result = subprocess.run(
        [sys.executable, "-c", between, *map(str, command)],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise RuntimeError(result.stderr)
    seconds, peak = map(float, result.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def describe_machine():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{name} {version(name)}" for name in ("OpenMM", "llvmlite", "numpy"))
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores; {packages}"


def _seconds(contender, steps):
    start = time.perf_counter()
    contender.step(steps)
    return time.perf_counter() - start


def _warm_up(contender, seconds):
    """How many steps take at least `seconds`."""
    steps = contender.unit
    while (taken := _seconds(contender, steps)) < seconds / 4:
        steps *= 2
    return contender.unit * (int(steps / contender.unit * seconds / taken) + 1)
