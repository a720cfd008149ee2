import numpy as np
import pytest

from openmm_cg.common.errors import InputError
from openmm_cg.formats.sopgpu.topology import read_coordinates, read_topology, sop_model
from support.energies import KCAL, kcal_energies

TOP = """; three beads
[ atoms ]
0 CA 1 ALA CA A 1.00 20.0
1 CA 2 GLY CA A 0.50 30.0
2 CA 3 SER CA   0.25 40.0
[ bonds ]
0 1 1 3.8
[ native ]
0 2 1 6.0 1.5
[ pairs ]
1 2 1
"""
RECORD = "ATOM      1 CA  \0{} {}   1    {:8.3f}   0.000   0.000\n"


def written(tmp_path, text, name="x.top"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_the_energy_of_a_topology_with_a_repeated_contact(tmp_path):
    topology = read_topology(written(tmp_path, TOP.replace("[ pairs", "2 0 1 6.0 1.5\n[ pairs")))
    assert topology.columns.tolist() == [[1, 20], [0.5, 30], [0.25, 40]]
    assert topology.atoms.chains.tolist() == ["A", "A", ""]
    positions = np.array([[0, 0, 0], [0.48, 0, 0], [1.2, 0, 0]])
    constants = {"spring": 2000 * KCAL, "limit": 0.2, "repulsion": KCAL, "diameter": 0.36}
    model = sop_model(topology, positions, cutoff=2, **constants)
    assert kcal_energies(model) == pytest.approx(
        {"FENE": -40 * np.log(0.75), "NATIVE": 3 * (2**-12 - 2**-5), "REPULSION": 2**-6}
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 2 1 6.0 1.5", "0 2 1", ":9: .*no length above 0.*could not place"),
        ("0 1 1 3.8", "0 3 1 3.8", ":7: there is no pair of beads 0 and 3"),
        ("3.8", "3,8", ":7: .*comma"),
        ("[ native ]", "[ natives ]", ":8: unknown section"),
        ("[ atoms ]\n", "", ":2: this line is in no section"),
        (" 0.50 30.0", " 0.50", ":4: .* 8 fields"),
    ],
)
def test_a_bad_topology(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_topology(written(tmp_path, TOP.replace(old, new)))


def test_coordinates(tmp_path):
    rows = [("GLY", "l", 1), ("ALA", "A", 2), ("TIP", "T", 3), ("MIC", "M", 4)]
    pdb = written(tmp_path, "".join(RECORD.format(*row) for row in rows), "x.pdb")
    xyz = written(tmp_path, "2\n\nCA 1 0 0\nCA 2 0 0\n", "x.xyz")
    for path in (pdb, xyz):
        np.testing.assert_allclose(read_coordinates(path, 2), [[0.1, 0, 0], [0.2, 0, 0]])
    with pytest.raises(InputError, match="4 ATOM records, and the topology 1 beads"):
        read_coordinates(pdb, 1)
