"""Folders like those of a replica exchange, filled from known distributions."""

import json
import struct

import numpy as np

K = 0.00831446261815324  # kJ/mol/K
PERIOD = 100


def shuffled_states(counts, exchanges, rng):
    return rng.permuted(np.tile(np.repeat(np.arange(len(counts)), counts), (exchanges, 1)), axis=1)


def write_ensemble(folder, temperatures, states, potentials, *, weights=None, swaps=(), stride=1):
    """`potentials` are in kJ/mol, before each state's factor in `weights`."""
    folder.mkdir(exist_ok=True)
    factors = np.array(weights or [1.0] * len(temperatures))
    described = [
        {"temperature": float(t), "count": int(n), "weights": {"HARM": w}, "parameters": {}}
        for t, n, w in zip(temperatures, np.bincount(states[0]), factors, strict=True)
    ]
    ensemble = {"format": "openmm-cg ensemble", "version": 1, "period": PERIOD, "step_size": 0.01}
    ensemble |= {"frame_period": stride * PERIOD, "states": described}
    (folder / "ensemble.json").write_text(json.dumps(ensemble))

    def table(name, header, rows):
        np.savetxt(folder / name, rows, "%.10g", ",", header=header, comments="")

    exchange, trajectory = np.indices(states.shape).reshape(2, -1)
    keys, state = [(exchange + 1) * PERIOD, trajectory], states.ravel()
    kcal = potentials.ravel() / 4.184
    columns = [*keys, state, np.array(temperatures)[state], kcal * factors[state]]
    table("exchange.csv", "step,trajectory,state,temperature,potential", np.column_stack(columns))
    table("swaps.csv", "step,first_state,second_state,accepted", np.reshape(swaps, (-1, 4)))
    if weights:
        header = "step,trajectory," + ",".join(f"state_{n}" for n in range(len(weights)))
        table("energies.csv", header, np.column_stack([*keys, np.outer(kcal, factors)]))
    return folder


def write_frames(folder, angstroms, stride=1):
    """`angstroms` are by frame, trajectory, bead and axis."""

    def record(content):
        return struct.pack("<i", len(content)) + content + struct.pack("<i", len(content))

    count, _, beads, _ = angstroms.shape
    control = struct.pack("<4s4i20xf36xi", b"CORD", count, 0, stride * PERIOD, 0, 0.2045483, 24)
    header = (
        record(control) + record(struct.pack("<i80s", 1, b"")) + record(struct.pack("<i", beads))
    )
    for number, frames in enumerate(angstroms.transpose(1, 0, 3, 2).astype("<f4")):
        body = b"".join(record(axis.tobytes()) for frame in frames for axis in frame)
        (folder / f"trajectory_{number}.dcd").write_bytes(header + body)
    lines = [
        f"ATOM  {n:5d}  CA  ALA A{n:4d}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  1.00\n"
        for n, (x, y, z) in enumerate(angstroms[0, 0], start=1)
    ]
    (folder / "topology.pdb").write_text("".join(lines) + "END\n")


def harmonic(folder, temperatures, exchanges, *, modes=60, repeats=1, seed=1, weights=None):
    """The potential of `modes` oscillators is gamma distributed. Each is held `repeats` times."""
    rng = np.random.default_rng(seed)
    states = shuffled_states([1] * len(temperatures), exchanges, rng)
    scales = K * np.array(temperatures) / (weights or 1)
    potentials = rng.gamma(modes / 2, scales[states])
    held = (each.repeat(repeats, axis=0) for each in (states, potentials))
    return write_ensemble(folder, temperatures, *held, weights=weights)


GAP, MIDPOINT = 100.0, 320.0  # kJ/mol and K
FOLDED = 3.8 * np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]])
UNFOLDED = 3.8 * np.array([[n, 0.3 * (n % 2), 0.2 * (n % 3)] for n in range(6)])


def unfolded_fraction(temperature):
    return 1 / (1 + np.exp(GAP / K * (1 / temperature - 1 / MIDPOINT)))


def two_state(folder):
    """Two shapes `GAP` apart in energy, with 20 oscillators; a frame at every other exchange."""
    rng = np.random.default_rng(2)
    temperatures = np.array([290.0, 305.0, 318.0, 332.0, 350.0])
    states = shuffled_states([1, 2, 1, 1, 1], 2000, rng)
    unfolded = rng.random(states.shape) < unfolded_fraction(temperatures[states])
    potentials = GAP * unfolded + rng.gamma(10, K * temperatures[states])
    swaps = [(PERIOD * n, k, k + 1, n % (k + 2) == 0) for n in range(1, 61) for k in range(4)]
    write_ensemble(folder, temperatures, states, potentials, swaps=swaps, stride=2)
    shown = np.vstack([np.zeros(6, bool), unfolded[1::2]])
    shapes = np.where(shown[:, :, None, None], UNFOLDED, FOLDED)
    write_frames(folder, shapes + rng.normal(0, 0.1, shapes.shape), stride=2)
    return folder
