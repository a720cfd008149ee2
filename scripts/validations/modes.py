"""Normal modes against ProDy's, and against the fluctuations in a run of the same network."""

from pathlib import Path

import numpy as np
import prody

import openmm_cg as cg
from openmm_cg.analysis.modes import normal_modes
from openmm_cg.analysis.networks import Network
from openmm_cg.analysis.observables import superpose
from openmm_cg.common.units import ANGSTROM, BOLTZMANN
from tooling.tables import print_header, print_row
from validations._dynamics import seeded_simulation, take_frames

ENTRIES = Path(prody.__file__).parent / "tests" / "datafiles"
COUNT = 20
FRAMES, PERIOD = 8000, 125


def run(data):
    prody.LOGGER.verbosity = "none"
    print_header("Entry", "Beads", "Network", "Eigenvalues", "1 − overlap", "Collectivity")
    for code in ("1ubi", "3enl", "3hsy"):
        for gaussian in (False, True):
            print_row(code.upper(), *_against_prody(ENTRIES / f"pdb{code}.pdb", gaussian))
    print()
    print_header(
        *("Cut-off, Å", "T, K", "Zero modes", "RMSF of run, Å", "RMSF of modes, Å"),
        *("Median ratio of beads", "Correlation", "Variance along modes, run/predicted"),
    )
    for cutoff, temperature in ((15, 3), (15, 300), (8, 300)):
        print_row(cutoff, temperature, *_against_run(cutoff, temperature))


def _against_prody(path, gaussian):
    """The largest differences in the lowest modes; that of eigenvalues is relative."""
    cutoff = 10.0 if gaussian else 15.0
    calculate = prody.calcGNM if gaussian else prody.calcANM
    peer, _ = calculate(prody.parsePDB(str(path)), cutoff=cutoff, n_modes=COUNT)
    model = cg.build(path, "enm", cutoffCC=cutoff)
    pairs = model.terms["HARM"].beads
    modes = normal_modes(Network(model.beads, pairs, np.ones(len(pairs)), gaussian=gaussian), COUNT)
    differences = (
        modes.eigenvalues / peer.getEigvals() - 1,
        1 - abs(np.vecdot(modes.vectors.reshape(COUNT, -1), peer.getEigvecs().T)),
        modes.collectivities() - prody.calcCollectivity(peer),
    )
    name = f"{'GNM' if gaussian else 'ANM'}, {cutoff:g} Å"
    return len(model.beads), name, *(f"{abs(each).max():.0e}" for each in differences)


def _against_run(cutoff, temperature):
    model = cg.build(ENTRIES / "pdb1ubi.pdb", "enm", cutoffCC=cutoff)
    springs, thermal = model.terms["HARM"], BOLTZMANN * temperature
    # Unit masses, since frames are superposed without weights.
    modes = normal_modes(Network(model.beads, springs.beads, springs.parameters["k"]), None)
    frames = superpose(_frames(model, temperature), model.beads.positions)
    deviations = frames - frames.mean(axis=0)

    measured = np.sqrt((deviations**2).sum(axis=2).mean(axis=0)) / ANGSTROM
    predicted = np.sqrt(thermal * modes.variances()) / ANGSTROM
    along = np.tensordot(deviations, modes.vectors, ((1, 2), (1, 2))).var(axis=0)
    ratios = along * modes.eigenvalues / thermal
    return (
        modes.zero_count,
        *(f"{np.sqrt(np.mean(each**2)):.3f}" for each in (measured, predicted)),
        f"{np.median(measured / predicted):.3f}",
        f"{np.corrcoef(measured, predicted)[0, 1]:.3f}",
        f"{np.median(ratios):.2f} ({ratios.min():.2f}–{ratios.max():.2f})",
    )


def _frames(model, temperature):
    simulation = seeded_simulation(model, cg.BBKIntegrator(temperature, 1, 0.02))
    simulation.step(5000)
    return take_frames(simulation, FRAMES, PERIOD)
