"""What exchanging costs over independent runs, and what a second rank gains.

Each is the speed that `openmm-cg run` reports, which leaves out start-up, with one thread a rank.
"""

import re
import subprocess
import sys
import time
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import numpy as np

import openmm_cg as cg
from benchmarks.harness import OPENMM_CG, Timings
from openmm_cg.formats.runs import carry_out
from openmm_cg.sampling.exchange.swaps import attempt_swaps, in_rounds
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.jobs import _CoupledJob
from tooling.folders import in_scratch_folder
from tooling.tables import figure, print_header, print_row

PERIOD, TRAJECTORIES = 1000, 32
CONTROL = f"""xml model.sxml
langevin yes
gamma 0.5
dt 0.02
seed 1
replica_temperatures 280:400:{TRAJECTORIES}
dcdfreq {10 * PERIOD}
"""


def run(options):
    steps = PERIOD * round(90 * options.seconds)
    timings = Timings(independent=[], exchanging=[], two=[], ceiling=[])
    with in_scratch_folder():
        cg.save(cg.build(options.structure("1pga.cif.gz"), "go"), "model.sxml")
        for _ in range(options.rounds):
            # A period longer than the run leaves the trajectories independent.
            for name, period, ranks in [
                ("independent", 10**9, 1),
                ("exchanging", PERIOD, 1),
                ("two", PERIOD, 2),
                ("ceiling", 10**9, 2),
            ]:
                timings[name].append(_seconds_per_step(steps, period, ranks, options.platform))
        seconds, share = _one_exchange(steps, options.platform)
    print_header("Protein G, 32 trajectories", "A step of one trajectory, µs", "Ratio")
    print_row("Independent", timings.microseconds("independent"), "")
    cost = timings.ratio("exchanging", "independent")
    print_row("Exchanging, and its time over that", timings.microseconds("exchanging"), cost)
    gain = timings.ratio("exchanging", "two")
    print_row("Exchanging on two ranks, and its gain", timings.microseconds("two"), gain)
    gain = timings.ratio("independent", "ceiling")
    print_row("Independent on two ranks, and its gain", timings.microseconds("ceiling"), gain)
    print(f"\nOne exchange: {figure(1e3 * seconds)} ms, {figure(100 * share)} % of its steps")
    print(f"Deciding the swaps of 1,000 states: {figure(1e3 * _decision_seconds(1000))} ms")


def _write_input(steps, period):
    Path("input.ctl").write_text(f"{CONTROL}exchange_freq {period}\nnumber_of_steps {steps}\n")


def _one_exchange(steps, platform):
    """Timed inside one run, since the difference of two runs is lost in a machine's noise."""
    agree, spent = _CoupledJob.agree, []

    def timed(*arguments):
        start = time.perf_counter()
        answer = agree(*arguments)
        spent.append(time.perf_counter() - start)
        return answer

    _write_input(steps, PERIOD)
    with patch.object(_CoupledJob, "agree", timed), redirect_stdout(StringIO()):
        summary = carry_out(Path("input.ctl"), Overrides(platform=platform, threads=1))
    return sum(spent) / (steps // PERIOD), sum(spent) / summary.stepping_seconds


def _seconds_per_step(steps, period, ranks, platform):
    _write_input(steps, period)
    launcher = [Path(sys.executable).with_name("mpirun"), "-n", str(ranks)] if ranks > 1 else []
    command = [*OPENMM_CG, "run", "input.ctl", "--threads", "1"]
    result = subprocess.run(
        [*launcher, *command, "--platform", platform], capture_output=True, text=True, check=True
    )
    return 1 / float(re.search(r"([\d,]+) steps/s", result.stdout)[1].replace(",", ""))


def _decision_seconds(count, repeats=20):
    rng = np.random.default_rng(0)
    states, reduced, pairs = np.arange(count), rng.random((count, count)), in_rounds(None, count)[0]
    start = time.perf_counter()
    for _ in range(repeats):
        attempt_swaps(states, reduced, pairs, rng)
    return (time.perf_counter() - start) / repeats
