import numpy as np
import pytest


def test_columns_and_units(read, pdb):
    structure = read(pdb.atom("CA", "GLY", -7, 1.5, -2.5, chain="Q"))
    atoms, residues = structure.atoms, structure.residues
    np.testing.assert_allclose(atoms.positions, [[0.15, -0.25, 0]])
    assert (atoms.elements[0], atoms.occupancies[0], atoms.b_factors[0]) == ("C", 0.75, 12.3)
    assert residues.label(0) == "Q:GLY-7"
    assert residues.secondary.tolist() == [""]
    assert structure.base_pairs.shape == (0, 2)


@pytest.mark.parametrize(
    ("name", "parent"),
    [("MSE", "MET"), ("HSD", "HIS"), ("CYX", "CYS"), ("NLYS", "LYS"), ("ZZZ", "UNK")],
)
def test_a_bonded_residue_is_kept_with_its_parent(read, pdb, name, parent):
    text = pdb.backbone([1], residue=name, record="HETATM") + pdb.backbone([2], x=3.8)
    residues = read(text).residues
    assert (residues.names[0], residues.parents[0]) == (name, parent)


def test_the_file_may_declare_a_parent(read, pdb):
    text = "MODRES 1ABC ZZZ A    1  TYR\n" + pdb.backbone([1, 2], residue="ZZZ")
    assert read(text).residues.parents.tolist() == ["TYR", "TYR"]


def test_a_modified_residue_between_two_gaps_is_kept(read, pdb):
    middle = pdb.backbone([5], x=20, residue="MSE", record="HETATM")
    residues = read(pdb.backbone([1]) + middle + pdb.backbone([9], x=40)).residues
    assert residues.fragments.tolist() == [0, 1, 2]


def test_ions_ligands_and_caps_are_left_out_and_reported(read, pdb, warnings):
    text = (
        pdb.atom("C", "ACE", 0, -2.5)
        + pdb.backbone([1, 2])
        + pdb.atom("CA", "CA", 3, 7.6)
        + pdb.backbone([4], y=20, residue="GLU", record="HETATM")
        + pdb.atom("P", "PO4", 5, 30, record="HETATM")
        + pdb.atom("O", "HOH", 6, 40, record="HETATM")
        + pdb.backbone([1], y=50, residue="ASP", chain="L")
        + pdb.atom("OXT", "ASP", 1, 2, 50, chain="L")
    )
    assert read(text).residues.numbers.tolist() == [1, 2]
    assert warnings("1 ACE, 1 CA, 1 GLU, 1 PO4, 1 ASP")


@pytest.mark.parametrize(
    ("name", "atoms", "parent"),
    [
        ("ADE", "P C1' C2'", "DA"),
        ("ADE", "P C1' C2' O2'", "A"),
        ("G", "P C1* C2*", "DG"),
        ("G", "P C1* C2* O2*", "G"),
        ("THY", "P", "DT"),
        ("URA", "P", "U"),
        ("DC5", "P", "DC"),
        ("RC3", "P", "C"),
    ],
)
def test_dna_is_told_from_rna(read, pdb, name, atoms, parent):
    residues = read("".join(pdb.atom(atom, name, 1, 0) for atom in atoms.split())).residues
    assert (residues.parents[0], residues.is_nucleotide[0]) == (parent, True)


def test_a_trace_with_thymine_is_dna(read, pdb):
    text = pdb.atom("P", "A", 1, 0) + pdb.atom("P", "T", 2, 6) + pdb.atom("P", "A", 1, 9, chain="B")
    assert read(text).residues.parents.tolist() == ["DA", "DT", "A"]


def test_charmm_atom_names_are_modernised(read, pdb):
    text = "".join(pdb.atom(name, "ILE", 1, 0) for name in ("HN", "CA", "CD", "OT1", "OT2"))
    assert read(text).atoms.names.tolist() == ["H", "CA", "CD1", "O", "OXT"]


def test_one_conformer_of_two_residue_types(read, pdb):
    text = (
        pdb.atom("CA", "PRO", 1, 0, altloc="B")
        + pdb.atom("CA", "SER", 1, 1, altloc="C")
        + pdb.atom("CG", "PRO", 1, 2, altloc="B")
        + pdb.atom("OG", "SER", 1, 3, altloc="C")
    )
    structure = read(text)
    assert structure.residues.names.tolist() == ["PRO"]
    np.testing.assert_allclose(structure.atoms.positions[:, 0], [0, 0.2])


def test_conformers_and_hydrogens_may_be_listed_later(read, pdb):
    text = pdb.trace([1, 2], altloc="A") + pdb.trace([1, 2], y=1, altloc="B")
    atoms = read(text + pdb.trace([1, 2], name="HA")).atoms
    assert atoms.names.tolist() == ["CA", "HA", "CA", "HA"]
    assert not atoms.positions[:, 1].any()


def test_redmd_words_give_the_secondary_structure(read, pdb):
    words = ["TAIL", "HELI", "COIL", "ATOM"]
    text = "".join(pdb.atom("CA", "ALA", i, 3.8 * i, record=word) for i, word in enumerate(words))
    residues = read(text + pdb.atom("P", "DA", 1, 0, chain="B")).residues
    assert residues.secondary.tolist() == ["TAIL", "HELI", "COIL", "COIL", ""]


def test_a_helix_may_run_past_the_atoms(read, pdb):
    text = "HELIX    1   1 ALA A    2  ALA A    9  1\n" + pdb.trace([1, 2, 3])
    residues = read(text + pdb.trace([2], chain="B")).residues
    assert residues.secondary.tolist() == ["COIL", "HELI", "HELI", "COIL"]
