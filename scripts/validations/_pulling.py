"""Force ramps on SOP models, through a configuration file as a user would run them."""

from pathlib import Path

import numpy as np

from openmm_cg.formats.runs import read_run
from openmm_cg.simulation import Overrides, run
from tooling.folders import in_scratch_folder

PICONEWTONS = 69.477  # in a kcal/mol/Å
STEP, PERIOD = 0.16, 1000
SECONDS_IN_A_PERIOD = PERIOD * STEP * 248e-12


def pull(topology, coordinates, last_bead, deltax, distance, runs):
    """By run and row: the extension in nm, the force in pN, and the native contacts."""
    keywords = {
        "topology": topology,
        "coordinates": coordinates,
        "numsteps": round(distance / deltax) * PERIOD,
        "timestep": STEP,
        "seed": 1,
        "firstrun": 1,
        "runnum": runs,
        "pulling": "on",
        "fixed": 0,
        "fixedEnd": 0,
        "pulled": last_bead,
        "pulledEnd": last_bead,
        "deltax": deltax,
        "outputtiming": PERIOD,
        "dcdfreq": 10**9,
        "restartfreq": 10**9,
        "printruns": 0,
    }
    with in_scratch_folder():
        Path("pull.sop").write_text("".join(f"{k} {v}\n" for k, v in keywords.items()))
        run(*read_run(Path("pull.sop"), Overrides(platform="JIT", threads=1)))
        pulls, energies = _tables("pull", runs), _tables("energy", runs)
    return pulls[..., 2] / 10, pulls[..., 3] * PICONEWTONS, energies[..., 6]


def speed(deltax):
    """In µm/s."""
    return deltax * 1e-4 / SECONDS_IN_A_PERIOD


def _tables(kind, runs):
    return np.array([np.loadtxt(f"{kind}.unnamed_{n + 1}.dat") for n in range(runs)])
