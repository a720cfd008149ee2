"""SOP-GPU's own examples against OpenMM's CPU platform, per trajectory, on one thread each.

Ours go through the run loop and write their usual files. The peer has the same System, with a tip
that stands still, and OpenMM's BrownianIntegrator; it writes nothing. Start-up is left out of both.
"""

import sys
import time
from contextlib import redirect_stdout
from dataclasses import replace
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openmm
from openmm import unit

import openmm_cg as cg
from benchmarks.harness import Contender, Timings, measure_command, measure_process, race
from openmm_cg import simulation
from openmm_cg.formats.runs import read_run
from openmm_cg.formats.sopgpu.protocols import FRICTION, KELVIN, TIME_UNIT
from openmm_cg.simulation.protocols.indentation import Indentation
from openmm_cg.simulation.protocols.indentation_surfaces import DiscreteSurface
from tooling.folders import SCRIPTS, in_scratch_folder
from tooling.tables import figure, print_header, print_row

WW, PROTOFILAMENT = "WW/ww_1-100_equil.sop", "Protofilament/PF8_vf_30.0_R_100.sop"
# The example, lines that are added to it, and about how many steps take a second.
CASES = {
    "WW": (WW, "runnum 1", 500_000),
    "WW, 100 runs": (WW, "", 10_000),
    "Protofilament": (PROTOFILAMENT, "indentation off", 1500),
    "Protofilament, indented": (PROTOFILAMENT, "", 1000),
}
# All of the examples have these.
TEMPERATURE, ZETA = 0.6 * KELVIN, 50 * FRICTION
CAPSID_STEPS = 1000


class Stopwatch(simulation.Writer):
    def __init__(self):
        self.times = []

    def record(self, frame):
        self.times.append(time.perf_counter())
        return b""


def run(options):
    print_header("Case", "Beads", "openmm-cg, µs", "OpenMM CPU, µs", "Against OpenMM")
    timings = {}
    for name, (example, changes, steps) in CASES.items():
        with in_scratch_folder():
            runs = _read(options.data / "sop" / example, changes, options)
            timings[name] = _time(runs, steps, options)
        _print(name, runs, timings[name])
    # The surface is slow on the peer, which flatters us.
    indented = timings["Protofilament, indented"]
    harder = Timings(indented, OpenMM=timings["Protofilament"]["OpenMM"])
    _print("The same, against a peer without tip and surface", runs, harder)
    print()
    _capsid(options)


def _print(name, runs, timings):
    times = map(timings.microseconds, ("ours", "OpenMM"))
    print_row(name, f"{len(runs[0].model.beads):,}", *times, timings.ratio("OpenMM", "ours"))


def _read(example, changes, options):
    # The example writes its final structures into one of the folders that it reads.
    for source in example.parent.glob("*/*"):
        copy = source.relative_to(example.parent)
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(source.read_bytes())
    Path("run.sop").write_text(f"{example.read_text()}\n{changes}\n")
    return read_run(Path("run.sop"), simulation.Overrides(platform=options.platform, threads=1))


def _time(runs, steps_in_a_second, options):
    """Ours is timed inside one run, after a first lap that holds the start-up."""
    steps, stopwatch = max(100, round(steps_in_a_second * options.seconds, -2)), Stopwatch()
    peer, timings = _peer(runs[0]), Timings(ours=[], OpenMM=[])
    laps = simulation.Output(stopwatch, None, int(steps))
    runs = [replace(each, steps=2 * laps.period) for each in runs]
    runs[-1] = replace(runs[-1], outputs=(*runs[-1].outputs, laps))
    for _ in range(options.rounds):
        with redirect_stdout(StringIO()):
            simulation.run(*runs)
        timings["ours"].append((stopwatch.times[-1] - stopwatch.times[-2]) / steps / len(runs))
        timings["OpenMM"] += race({"peer": peer}, replace(options, rounds=1))["peer"]
    return timings


def _peer(settings):
    model = settings.model
    system, unused = model.create_system(), settings.dynamics.create_integrator(model)
    for protocol in settings.protocols:
        protocol._attach(model, system, unused)
    for bead in range(len(model.beads)):
        # With unit masses, the collision rate is the friction.
        system.setParticleMass(bead, float(system.getParticleMass(bead) / unit.dalton > 0))
    integrator = openmm.BrownianIntegrator(TEMPERATURE, ZETA, settings.dynamics.step_size)
    platform = openmm.Platform.getPlatform("CPU")
    context = openmm.Context(system, integrator, platform, {"Threads": "1"})
    context.setPositions(model.positions)
    return Contender(lambda steps: context.getIntegrator().step(steps), unit=2)


def _capsid(options):
    print_header("MS2 capsid (1MVA, 23,220 beads)", "Seconds", "Peak memory, MB")
    with TemporaryDirectory() as folder:
        model = Path(folder, "capsid.sxml")
        source = options.structure("1mva.pdb.gz")
        built = measure_command("build", source, "--model", "sop", "--assembly", 1, "-o", model)
        print_row("Build", *map(figure, built))
        command = [sys.executable, "-m", __name__, model, options.platform]
        indented = measure_process(command, SCRIPTS)
        print_row(f"Load, and indent for {CAPSID_STEPS:,} steps", *map(figure, indented))


def _indent(path, platform):
    """With the tip and the surface of the protofilament example, both touching the model."""
    model = cg.load(path)
    positions = model.beads.positions
    top, bottom = positions[positions[:, 2].argmax()], positions[positions[:, 2].argmin()]
    up = np.array([0, 0, 1])
    mica = DiscreteSurface(
        position=bottom - up, normal=up, size=35, spacing=1.2, sigma=1, epsilon=0.84, a=1, b=-2
    )
    indentation = Indentation(
        base=top + 10.3 * up,
        direction=-up,
        speed=30 * unit.micrometer / unit.second,
        radius=10,
        stiffness=0.05 * unit.newton / unit.meter,
        friction=10 * ZETA,
        surface=mica,
        on_axis=True,
    )
    integrator = cg.ErmakMcCammonIntegrator(TEMPERATURE, 0.08 * TIME_UNIT, mobility=1 / ZETA)
    cg.Simulation(model, integrator, platform, threads=1, protocols=[indentation]).step(
        CAPSID_STEPS
    )


if __name__ == "__main__":
    _indent(*sys.argv[1:])
