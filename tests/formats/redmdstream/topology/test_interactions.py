"""What topologies learn from structure files and from files of interactions."""

import gzip

import gemmi
import numpy as np
import pytest

from openmm_cg import InputError
from openmm_cg.formats.redmdstream.topology import read_interactions
from openmm_cg.structure import read_structure
from support.topologies import EXAMPLES, peptides, topology

NAMES = ("WC", "WC_AU", "WC_CG", "NonWC", "Disulph", "Hydrogen", "Link")
RULES = "".join(f'<BONDRULE name="{n}"><INTERACTION name="{n}"/></BONDRULE>' for n in NAMES)


def molecule_of(folder, path, atom, interactions=None):
    types = f'<ATOMTYPE name="X"><ATOMRULE><FIND_ATOM atomName="{atom}"/></ATOMRULE></ATOMTYPE>'
    structure = read_structure(path)
    given = read_interactions(interactions, structure) if interactions else ()
    return topology(folder, RULES, types).apply(structure, None, given)


def numbered(molecule, rule):
    return set(map(tuple, molecule.beads.residue_numbers[molecule.select(rule)].tolist()))


@pytest.mark.parametrize(
    ("file", "extra"),
    [("cif.gz", None), ("xml.gz", None), ("pdb.gz", None), ("pdb.gz", "pdb.out.gz")],
)
def test_the_cloverleaf_of_trna(tmp_path, structures, file, extra):
    extra = extra and structures / f"1ehz.{extra}"
    molecule = molecule_of(tmp_path, structures / f"1ehz.{file}", "P", extra)
    stems = [(1, 72, 7), (10, 25, 4), (27, 43, 4), (49, 65, 5), (19, 56, 1)]
    cloverleaf = {(i + n, j - n) for i, j, length in stems for n in range(length)}
    pairs = numbered(molecule, "WC")
    # Sources differ on the twisted G26:A44, and on A31:Ψ39, whose N1 and N3 are 4.8 Å apart.
    pairs -= {(26, 44), (31, 39)}
    assert pairs == cloverleaf
    assert pairs - numbered(molecule, "WC_AU") - numbered(molecule, "WC_CG") == {(4, 69)}
    assert {(8, 14), (15, 48), (54, 58)} <= numbered(molecule, "NonWC")
    assert (9, 10) in numbered(molecule, "Link")
    assert file == "pdb.gz" or cloverleaf <= numbered(molecule, "Hydrogen")


@pytest.mark.parametrize("as_mmcif", [False, True])
def test_the_bridges_helices_and_strands_of_crambin(tmp_path, structures, as_mmcif):
    path = structures / "1crn.pdb.gz"
    if as_mmcif:
        entry = gemmi.read_structure(str(path))
        entry.setup_entities()
        entry.make_mmcif_document().write_file(str(path := tmp_path / "1crn.cif"))
    molecule = molecule_of(tmp_path, path, "CA")
    assert numbered(molecule, "Disulph") == {(3, 40), (4, 32), (16, 26)}
    lengths = np.repeat([0, 13, 0, 8, 0], [6, 13, 3, 8, 16])
    np.testing.assert_array_equal(molecule.column("helixLength"), lengths)
    for name in ("isHelix", "helixClass"):
        np.testing.assert_array_equal(molecule.column(name), lengths > 0)
    assert (np.flatnonzero(molecule.column("isStrand")) + 1).tolist() == [
        1,
        2,
        3,
        4,
        32,
        33,
        34,
        35,
    ]
    assert molecule.column("serialNum")[:2].tolist() == [2, 9]


def test_charges_and_radii_come_from_pqr(tmp_path, structures):
    path = structures / "1bx8_amber.pqr.gz"
    with gzip.open(path, "rt") as file:
        rows = [line.split()[-2:] for line in file if line.startswith("ATOM") and " CA " in line]
    molecule = molecule_of(tmp_path, path, "CA")
    found = np.column_stack([molecule.column("charge"), molecule.column("radius")])
    np.testing.assert_array_equal(found, np.array(rows, float))


def test_weighted_dot_brackets_give_the_manuals_strengths(tmp_path):
    lines = [("((..))", 3), ("(....)", 2), ("((()))", 1)]
    (file := tmp_path / "a.dbn").write_text("".join(f"{s}{'.' * 18} {w}\n" for s, w in lines))
    pairs, *_ = read_interactions(file, read_structure(EXAMPLES / "helix.pdb"))
    assert (pairs.name, pairs.pairs.tolist()) == ("WC", [[0, 5], [1, 4], [2, 3]])
    np.testing.assert_allclose(pairs.strengths, [1, 4 / 6, 1 / 6])


@pytest.mark.parametrize(
    ("line", "message"),
    [("X A 1 C 2", "no residue C:2"), ("X A 1 B", "4 fields"), ("X A 1 B 2 7", "from 0 to 1")],
)
def test_a_bad_line_of_interactions(tmp_path, line, message):
    (file := tmp_path / "pairs.txt").write_text(f"X A 1 B 1\n{line}\n")
    with pytest.raises(InputError, match=rf"pairs\.txt:2: .*{message}"):
        read_interactions(file, peptides(tmp_path))
