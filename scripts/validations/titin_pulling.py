"""The force-extension curve of titin I27. It draws docs/titin-pulling.png."""

from pathlib import Path

import numpy as np
from validations._pulling import RUNS, pull, speed

DELTAX, DISTANCE = 0.2, 380
# In nm: well past the folded domain, and well short of the taut chain.
UNFOLDED = 15


def run(data):
    from matplotlib.figure import Figure

    titin = data / "sop/Titin"
    extension, force, contacts = pull(
        titin / "topologies/1TIT.top", titin / "structures/1TIT.pdb", 88, DELTAX, DISTANCE
    )
    rows = np.where(extension < UNFOLDED, force, 0).argmax(axis=1)
    peaks, places = (values[np.arange(RUNS), rows] for values in (force, extension))
    print(f"{RUNS} runs at {speed(DELTAX):.0f} µm/s")
    print(f"Peak: {peaks.mean():.0f} ± {peaks.std(ddof=1):.0f} pN, at {places.mean():.1f} nm")
    print(f"Native contacts: {contacts[0, 0]:.0f} at first, {contacts[:, -1].mean():.0f} at last")
    taut = [
        x[np.flatnonzero(f < peak)[-1]] for x, f, peak in zip(extension, force, peaks, strict=True)
    ]
    print(f"The chain bears the peak force again {np.mean(taut - places):.1f} nm further on")

    figure = Figure(figsize=(5.5, 3), layout="constrained")
    axes = figure.add_subplot(xlabel="Extension, nm", ylabel="Force, pN")
    axes.plot(extension[1:].T, force[1:].T, color="0.8", linewidth=0.5)
    axes.plot(extension[0], force[0], linewidth=1)
    figure.savefig(Path(__file__).parents[2] / "docs/titin-pulling.png", dpi=100)
