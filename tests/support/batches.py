"""Jobs of many runs, with a protocol that needs each run's own sums and parameters."""

from dataclasses import dataclass, replace

import numpy as np
import openmm

import openmm_cg as cg
from openmm_cg.common.frame_formats import Dcd
from openmm_cg.simulation import Output, RunSettings, TrajectoryWriter, Writer, run
from openmm_cg.simulation.methods import Langevin
from openmm_cg.simulation.protocol import Protocol
from support.models import chain_of, coil

BEADS = 20


def peptide(shift=0.0):
    beads = chain_of(coil(BEADS) + shift, np.linspace(60, 130, BEADS), names=["CA", "P"] * 10)
    triples, quadruples = beads.runs(3), beads.runs(4)
    bends = {"theta0": beads.angles(triples), "k2": 80, "k3": -10, "k4": 20}
    twists = {"theta0": beads.dihedrals(quadruples), "k": 2}
    wells = {"depth": [1, 2, 1.5], "alpha": 7, "r0": [0.5, 0.6, 0.55]}
    types = [["CA", "CA"], ["P", "P"], ["CA", "P"]]
    terms = {
        "HARM": cg.Term("harmonic_bond", beads.runs(2), {"r0": 0.38, "k": 5000}),
        "BEND": cg.Term("quartic_angle", triples, bends),
        "TWIST": cg.Term("harmonic_dihedral", quadruples, twists),
        "WELLS": cg.NonbondedTerm("morse", 1.2, wells, types=types),
    }
    return cg.Model(beads, terms)


@dataclass(frozen=True)
class Follower(Protocol):
    """Every fifth step, moves a trap to the mean x of the beads, which is each run's own."""

    steered_by: str = "count"

    def _attach(self, model, system, integrator):
        trap = openmm.CustomExternalForce("20*(x - centre)^2")
        trap.addGlobalParameter("centre", 0)
        trap.addParticle(0, [])
        trap.setForceGroup(system.getNumForces())
        system.addForce(trap)
        for name in ("count", "mean"):
            integrator.addGlobalVariable(name, 0)
        integrator.addComputeGlobal("count", "count + 1")
        integrator.beginIfBlock(f"{self.steered_by} = 5*floor({self.steered_by}/5)")
        integrator.addComputeSum("mean", f"_x(x)/{3 * BEADS}")
        integrator.addComputeGlobal("centre", "mean")
        integrator.endBlock()

    def start(self, simulation):
        state = simulation.context.getState(positions=True)
        simulation.set_variable("centre", state.getPositions()[0].x)


class Keeper(Writer):
    def record(self, frame):
        self.positions, self.velocities = frame.positions, frame.velocities
        self.values = [frame.variable("centre"), *frame.term_energies.values()]
        return b""


def job(numbers, total, **changes):
    usual = RunSettings(
        model=peptide(),
        dynamics=Langevin(0.01, 300, 2),
        protocols=(Follower(),),
        steps=40,
        initial_temperature=300,
        seed=3,
        platform="JIT",
        threads=1,
        runs_in_job=total,
    )
    return [
        replace(
            usual,
            trajectory=n,
            model=peptide(0.1 * n),
            outputs=(Output(Keeper(), None, 20),),
            **changes,
        )
        for n in numbers
    ]


def ends(numbers, total, **changes):
    runs = job(numbers, total, **changes)
    run(*runs)
    return {settings.trajectory: settings.outputs[0].writer for settings in runs}


def assert_alike(actual, expected):
    np.testing.assert_allclose(actual.positions, expected.positions, atol=2e-5)
    np.testing.assert_allclose(actual.velocities, expected.velocities, atol=2e-4)
    np.testing.assert_allclose(actual.values, expected.values, rtol=1e-3, atol=1e-3)


def with_files(runs, folder, **changes):
    return [
        replace(
            settings,
            outputs=(
                Output(TrajectoryWriter(Dcd(BEADS, 10)), folder / f"{settings.trajectory}.dcd", 10),
            ),
            checkpoint=folder / f"{settings.trajectory}.checkpoint",
            **changes,
        )
        for settings in runs
    ]
