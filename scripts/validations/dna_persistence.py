"""The persistence length of the DNA model, from the decay of the axis's direction."""

import tempfile
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import openmm_cg as cg
from validations._nucleic import held, sample

LENGTH = 80
TURN = 10  # base pairs
SEPARATIONS = np.array([20, 30, 40])  # base pairs; from here on, two tangents share no bead
BLOCKS = 6
# In 1/ps. Friction does not change the ensemble, and a low one lets the long bends relax.
FRICTION = 0.02


def run(data):
    with tempfile.TemporaryDirectory() as folder:
        sequence = Path(folder, "duplex.fasta")
        sequence.write_text("ACGT" * (LENGTH // 4))
        model = cg.build(sequence, "dna")
    frames = sample(model, 13, 650, FRICTION)[0][50:]
    midpoints = (frames[:, :LENGTH] + frames[:, : LENGTH - 1 : -1])[:, TURN // 2 : -TURN // 2] / 2
    # Midpoints wind round the axis; their mean over one turn lies on it.
    axis = sliding_window_view(midpoints, TURN, axis=1).mean(axis=-1)
    chords = axis[:, TURN:] - axis[:, :-TURN]
    lengths = np.linalg.norm(chords, axis=-1, keepdims=True)
    rise, tangents = lengths.mean() / TURN, chords / lengths
    rates = np.array([_decay_rate(block) / rise for block in np.split(tangents, BLOCKS)])
    persistence = 1 / rates.mean()
    error = persistence**2 * rates.std(ddof=1) / np.sqrt(BLOCKS)
    print(f"Persistence length {persistence:.0f} ± {error:.0f} nm; rise {10 * rise:.2f} Å")
    print(f"By block: {np.round(1 / rates)}; {held(model, frames):.1%} of base-pair wells held")


def _decay_rate(tangents):
    cosines = [np.vecdot(tangents[:, apart:], tangents[:, :-apart]).mean() for apart in SEPARATIONS]
    return -np.polyfit(SEPARATIONS, np.log(cosines), 1)[0]
