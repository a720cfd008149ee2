"""The unfolding force of the WW domain at several pulling speeds."""

import numpy as np

from tooling.tables import print_header, print_row
from validations._pulling import pull, speed

RUNS = 16
# The base's jump, and how far it goes, in Å.
RAMPS = {0.1: 60, 0.3: 75, 0.9: 95}
# In nm. The ends of the folded domain are 0.9 nm apart.
OPENED = 3


def run(data):
    files = data / "sop/WW/topologies/ww.top", data / "sop/WW/structures/ww.pdb"
    print_header("Speed, µm/s", "Runs that opened", "Highest force before, pN", "Contacts left")
    for deltax, distance in RAMPS.items():
        extension, force, contacts = pull(*files, 33, deltax, distance, RUNS)
        is_open = np.logical_or.accumulate(extension > OPENED, axis=1)
        peaks = np.where(is_open, 0, force).max(axis=1)
        left = contacts[np.arange(RUNS), is_open.argmax(axis=1)].mean()
        peak = f"{peaks.mean():.0f} ± {peaks.std(ddof=1) / np.sqrt(RUNS):.0f}"
        print_row(f"{speed(deltax):.0f}", is_open[:, -1].sum(), peak, f"{left:.0f}")
