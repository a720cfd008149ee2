"""The unfolding force of the WW domain at several pulling speeds."""

import numpy as np
from validations._pulling import RUNS, pull, speed

DISTANCE = 90


def run(data):
    files = data / "sop/WW/topologies/ww.top", data / "sop/WW/structures/ww.pdb"
    print("| Speed, µm/s | Unfolded runs | Unfolding force, pN |")
    for deltax in (0.02, 0.06, 0.2, 0.6):
        _, force, contacts = pull(*files, 33, deltax, DISTANCE)
        # The highest force before half of the native contacts are lost.
        is_unfolded = np.logical_or.accumulate(contacts < contacts[0, 0] / 2, axis=1)
        peaks = np.where(is_unfolded, 0, force).max(axis=1)
        mean, error = peaks.mean(), peaks.std(ddof=1) / np.sqrt(RUNS)
        print(f"| {speed(deltax):.0f} | {is_unfolded[:, -1].sum()} | {mean:.0f} ± {error:.0f} |")
