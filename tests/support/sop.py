"""Runs of SOP-GPU configurations: the reference cases, and a small model of our own."""

import struct
from pathlib import Path

import numpy as np

from openmm_cg.cli import main
from support.models import coil

# SOP-GPU takes ln(1 - δ²/R²) in single precision, times 40 kcal/mol, for each of WW's 33 bonds.
BOND_ENERGY_ROUNDING = 33 * 40 * 2.0**-24
BEADS = 8
POSITIONS = np.round(10 * coil(BEADS), 3)  # Å
CONTACTS = [(0, 4), (2, 7)]
USUAL = {
    "name": "toy",
    "topology": "toy.top",
    "coordinates": "toy.pdb",
    "numsteps": 200,
    "timestep": 0.08,
    "seed": 1,
    "run": 1,
    "nav": 10,
    "outputtiming": 50,
    "dcdfreq": 100,
}


def run_file(path, platform, *flags):
    """The exit status."""
    return main(["run", str(path), "--platform", platform, "--threads", "1", *flags])


def run_case(shared, name, platform, *extra_lines, flags=()):
    """Run a reference case into out/ in the working directory. Gives its folder expected/."""
    case = shared / "data/sop/runs" / name
    text = (case / "run.conf").read_text().replace("../../", f"{shared}/data/sop/")
    Path("run.conf").write_text("\n".join([text, *extra_lines, ""]))
    assert run_file("run.conf", platform, *flags) == 0
    return case / "expected"


def assert_as_expected(expected):
    """Coordinates to 0.02 Å, and each column of each table to 0.5 %."""
    for path in expected.glob("*.dcd"):
        np.testing.assert_allclose(dcd_frames(Path("out", path.name)), dcd_frames(path), atol=0.02)
    for path in expected.glob("*.dat"):
        assert_table(Path("out", path.name), path)


def assert_table(path, reference):
    """A value near zero is held to the digits printed, or to 0.05 % of its column's largest."""
    ours, theirs = np.loadtxt(path), np.loadtxt(reference)
    assert ours.shape == theirs.shape
    if reference.name.startswith("energy") and theirs[0, 4] == 0:
        # Without [ pairs ], SOP-GPU's first row lacks the repulsion.
        ours[0, 5] -= ours[0, 4]
        ours[0, 4] = 0
    last_digit = 10.0 ** -len(reference.read_text().split()[1].partition(".")[2])
    floor = np.maximum(1.5 * last_digit, 5e-4 * np.abs(theirs).max(axis=0))
    if reference.name.startswith("energy"):
        floor[2] = max(floor[2], BOND_ENERGY_ROUNDING)
    for column in range(theirs.shape[1]):
        np.testing.assert_allclose(
            ours[:, column], theirs[:, column], 5e-3, floor[column], err_msg=f"{path}, {column}"
        )


def dcd_frames(path):
    """In Å, counted from the file's size, because SOP-GPU's headers are wrong."""
    content, records, place = Path(path).read_bytes(), [], 0
    while place < len(content):
        (size,) = struct.unpack_from("<i", content, place)
        records.append(content[place + 4 : place + 4 + size])
        place += size + 8
    axes = np.array([np.frombuffer(record, "<f4") for record in records[3:]], float)
    return axes.reshape(-1, 3, axes.shape[1]).transpose(0, 2, 1)


def pdb_positions(path):
    atoms = [line for line in Path(path).read_text().splitlines() if line.startswith("ATOM")]
    return np.array([[line[30:38], line[38:46], line[46:54]] for line in atoms], float)


def write_pdb(path, positions):
    lines = [
        f"ATOM  {n:5d} CA   ALA A{n:4d}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00\n"
        for n, (x, y, z) in enumerate(positions, start=1)
    ]
    Path(path).write_text("".join(lines))


def write_configuration(*extra_lines, **changes):
    """toy.sop and its model, in the working directory. None drops a keyword of `USUAL`."""

    def row(i, j):
        return f"{i} {j} 1 {np.linalg.norm(POSITIONS[i] - POSITIONS[j]):.5f}"

    topology = [
        "[ atoms ]",
        *(f"{n} CA {n + 1} ALA CA A 1.00 0.00" for n in range(BEADS)),
        "\n[ bonds ]",
        *(row(n, n + 1) for n in range(BEADS - 1)),
        "\n[ native ]",
        *(f"{row(*pair)} 1.5" for pair in CONTACTS),
    ]
    Path("toy.top").write_text("\n".join(topology) + "\n")
    write_pdb("toy.pdb", POSITIONS)
    lines = [f"{key} {value}" for key, value in (USUAL | changes).items() if value is not None]
    Path("toy.sop").write_text("\n".join([*lines, *extra_lines]) + "\n")
    return Path("toy.sop")


def run_toy(*flags, platform="Reference", **changes):
    return run_file(write_configuration(**changes), platform, *flags)
