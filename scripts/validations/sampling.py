"""The free energy along q of Trp-cage's go model, by three methods of sampling."""

import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

import openmm_cg as cg
from openmm_cg import simulation
from openmm_cg.analysis.trajectories import read_trajectory
from openmm_cg.common.frame_formats import Dcd
from openmm_cg.common.units import BOLTZMANN, KCAL
from openmm_cg.sampling.exchange import exchange_runs
from openmm_cg.sampling.multicanonical import canonical_weights, multicanonical_runs
from openmm_cg.simulation.methods import BAOAB
from openmm_cg.simulation.restraints import QRestraint
from tooling.tables import print_header, print_row

KELVIN, COLDEST, HOTTEST = 300, 240, 400
STEPS, PERIOD, SKIPPED = 90_000, 300, 30_000
RUNS, BLOCKS = 16, 8
EDGES = np.linspace(0.05, 0.65, 7)
TARGETS, STIFFNESS = np.linspace(0, 0.7, 8), 25 * KCAL


def run(data):
    model = cg.build(data / "structures/1l2y.pdb.gz", "go")
    beads = np.arange(len(model.beads))
    q = QRestraint(beads, model.beads.positions, weight=STIFFNESS, target=0)
    settings = simulation.RunSettings(
        model=model,
        dynamics=BAOAB(0.02, COLDEST, 0.2),
        steps=STEPS,
        initial_temperature=COLDEST,
        platform="JIT",
        threads=1,
        shows_progress=False,
    )
    profiles = []
    for seed, method in enumerate((exchange, umbrellas, multicanonical), start=1):
        with tempfile.TemporaryDirectory() as folder:
            profiles.append(profile(*method(replace(settings, seed=seed), q, Path(folder))))
    print_header("q", "Replica exchange", "Umbrella sampling", "Multicanonical")
    for place, (low, high) in enumerate(pairwise(EDGES)):
        cells = (f"{free[place]:.2f} ± {error[place]:.2f}" for free, error in profiles)
        print_row(f"{low:.2f} to {high:.2f}", *cells)
    (reference, spread), *others = profiles
    gaps = [np.abs((free - reference) / np.hypot(error, spread)).max() for free, error in others]
    print("\nLargest differences from exchange: {:.1f} and {:.1f} standard errors".format(*gaps))


def exchange(settings, q, folder):
    """Like the next two, it gives each frame's q, and a function that weights any part of them."""
    temperatures = np.geomspace(COLDEST, HOTTEST, RUNS // 2)
    states = [cg.ReplicaState(kelvin, count=2) for kelvin in temperatures]
    simulation.run(*exchange_runs(settings, states, folder, PERIOD, PERIOD))
    rows = np.loadtxt(folder / "exchange.csv", delimiter=",", skiprows=1)
    energies = rows[rows[:, 0] > SKIPPED, 4] * KCAL / BOLTZMANN
    reduced = energies[:, None] / temperatures
    values = q_values(folder, q, settings.model.beads)
    return values, lambda part: mbar(reduced[part], energies[part] / KELVIN)


def umbrellas(settings, q, folder):
    states = [cg.ReplicaState(KELVIN, parameters={"Q_target": t}) for t in TARGETS]
    settings = replace(settings, protocols=(q,))
    simulation.run(*exchange_runs(settings, states, folder, PERIOD, PERIOD, pairs=[]))
    values = q_values(folder, q, settings.model.beads)
    reduced = STIFFNESS * (values[:, None] - TARGETS) ** 2 / (BOLTZMANN * KELVIN)
    return values, lambda part: mbar(reduced[part], 0)


def multicanonical(settings, q, folder):
    dcd = simulation.TrajectoryWriter(Dcd(len(settings.model.beads), PERIOD))
    files = [simulation.Output(dcd, folder / f"trajectory_{n}.dcd", PERIOD) for n in range(RUNS)]
    runs = [
        replace(settings, trajectory=n, runs_in_job=RUNS, outputs=(file,))
        for n, file in enumerate(files)
    ]
    simulation.run(*multicanonical_runs(runs, (COLDEST, HOTTEST), folder, PERIOD, SKIPPED))
    _, weights = canonical_weights(folder, KELVIN)
    return q_values(folder, q, settings.model.beads), lambda part: weights[part]


def q_values(folder, q, beads):
    """In the order of a table's rows: by step, and then by trajectory."""
    values = []
    for number in range(len(list(folder.glob("*.dcd")))):
        frames = read_trajectory(folder / f"trajectory_{number}.dcd", beads).positions()
        values.append(list(map(q.measure, frames[SKIPPED // PERIOD + 1 :])))
    return np.transpose(values).ravel()


def mbar(reduced, wanted):
    """Weights in the `wanted` state, from equally many samples of each column's."""
    free = np.zeros(reduced.shape[1])
    for _ in range(80):
        mixture = logsumexp(free - reduced, axis=1)
        free = -logsumexp(-reduced - mixture[:, None], axis=0)
    logs = -wanted - mixture
    return np.exp(logs - logs.max())


def profile(values, weights_of):
    """-ln of each bin's probability, and its error by a jackknife over blocks of time."""

    def estimate(part):
        weights = weights_of(part)
        return -np.log(np.histogram(values[part], EDGES, weights=weights)[0] / weights.sum())

    blocks = np.arange(len(values)) * BLOCKS // len(values)
    trials = [estimate(blocks != block) for block in range(BLOCKS)]
    return estimate(blocks >= 0), np.sqrt(BLOCKS - 1) * np.std(trials, axis=0)
