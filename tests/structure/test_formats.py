import numpy as np
import pytest

from openmm_cg.common.errors import InputError

CIF = """# A comment may come first.
data_x
loop_
_atom_site.group_PDB
_atom_site.label_atom_id
_atom_site.label_comp_id
_atom_site.label_asym_id
_atom_site.label_seq_id
_atom_site.Cartn_x
_atom_site.Cartn_y
_atom_site.Cartn_z
ATOM CA GLY A 1 0.0 0 0
ATOM "CA" ALA A 2 3.8 0 0
HETATM CA CA B . 7.6 0 0
_struct_conf.conf_type_id HELX_P
_struct_conf.beg_label_asym_id A
_struct_conf.beg_label_seq_id 2
_struct_conf.end_label_asym_id A
_struct_conf.end_label_seq_id 2
"""
XML_ATOM = (
    '<x:atom_site id="{0}"><x:Cartn_x>{2}</x:Cartn_x><x:Cartn_y>0</x:Cartn_y>'
    "<x:Cartn_z>0</x:Cartn_z><x:auth_asym_id>A</x:auth_asym_id><x:auth_atom_id>CA</x:auth_atom_id>"
    "<x:auth_comp_id>{1}</x:auth_comp_id><x:auth_seq_id>{0}</x:auth_seq_id></x:atom_site>\n"
)
XML = (
    '<x:datablock xmlns:x="urn:any-version">\n<x:atom_siteCategory>\n'
    + XML_ATOM.format(1, "GLY", "0.0")
    + XML_ATOM.format(2, "ALA", "3.8")
    + "</x:atom_siteCategory></x:datablock>\n"
)
PDB = (
    "ATOM      1  CA  GLY A   1       0.000   0.000   0.000  1.00  0.00\n"
    "ATOM      2  CA  ALA A   2       3.800   0.000   0.000  1.00  0.00\n"
)
PQR = "ATOM 1 CA GLY A 1 0.0 0.0 0.0 -0.1 1.9\nATOM 2 CA ALA A 2 3.8 0.0 0.0 -0.1 1.9\n"
DIALECTS = {
    "mmcif": CIF,
    "mmcif with uncertainty": CIF.replace("3.8", "3.8(2)"),
    "pdbml": XML,
    "pdb": PDB,
    "pdb ending at z": PDB.replace("  1.00  0.00", "").rstrip(),
    "pdb with a six-digit serial": PDB.replace("ATOM      2", "ATOM 100000"),
    "pdb with two frames": PDB + "END\n" + PDB.replace("3.800", "9.900"),
    "pdb with charges": PDB.replace("0.00\n", "0.00     0.176 C\n", 1),
    "pqr": PQR,
    "pqr without chains": PQR.replace(" A ", " "),
    "pqr in columns": PDB.replace("  1.00  0.00", " -0.0252 1.9080"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_same_dipeptide(read, dialect):
    structure = read(DIALECTS[dialect])
    assert [structure.residues.label(i) for i in range(2)] == ["A:GLY1", "A:ALA2"]
    assert structure.residues.fragments.tolist() == [0, 0]
    np.testing.assert_allclose(structure.atoms.positions, [[0, 0, 0], [0.38, 0, 0]])
    assert structure.atoms.occupancies.tolist() == [1, 1]


def test_mmcif_without_author_numbering_has_helices(read):
    assert read(CIF).residues.secondary.tolist() == ["COIL", "HELI"]


@pytest.mark.parametrize("number", ["A000 ", "10000"])
def test_residue_numbers_past_9999(read, number):
    text = PDB.replace("A   1 ", "A9999 ").replace("A   2 ", f"A{number}")
    assert read(text).residues.numbers.tolist() == [9999, 10000]


BAD = {
    "pdb letter": (PDB.replace("3.800", "3.8O0"), 2, "x, y and z"),
    "pdb nan": (PDB.replace("3.800", "  nan"), 2, "x, y and z"),
    "pdb comma": (PDB.replace("3.800", "3,800"), 2, "decimal point"),
    "pdb shifted": (PDB.replace("ALA A", "ALA   A"), 2, "columns"),
    "pdb number": (PDB.replace("A   2", "A   ?"), 2, "residue number"),
    "pdb occupancy": (PDB.replace("1.00", "full"), 1, "occupancy"),
    "pdb cut": (PDB[:-25], 2, "ends in the middle"),
    "pdb cut after z": (PDB[:-9], 2, "ends in the middle"),
    "pdb doubled": (PDB + PDB.splitlines(keepends=True)[1], 3, "second CA"),
    "pqr short": (PQR + "ATOM 3 CA ALA A 3 7.6 0.0 0.0 0.1\n", 3, "PQR"),
    "mmcif cut": (CIF[: CIF.index("3.8")], 3, "cut short"),
    "mmcif letter": (CIF.replace("3.8", "x"), 13, "cartn_x"),
    "mmcif missing": (CIF.replace("3.8", "?"), 13, "cartn_x"),
    "mmcif no names": (CIF.replace("label_atom_id", "other"), None, "label_atom_id"),
    "mmcif no atoms": ("data_x\n_cell.length_a 1\n", None, "atom_site"),
    "pdbml cut": (XML[:-60], 4, "XML"),
    "pdbml letter": (XML.replace("3.8", "x"), 4, "cartn_x"),
    "web page": ("<html><body>Not found</body></html>", None, "atom_site"),
    "sequence": (">1UBQ\nMQIFVKTLTGK\n", None, "no ATOM"),
    "water": (PDB.replace("GLY", "HOH").replace("ALA", "HOH"), None, "no chain"),
    "calcium": (PDB.replace("GLY", " CA").replace("ALA", " CA"), None, "no chain"),
}


@pytest.mark.parametrize("flaw", BAD)
def test_bad_input_names_file_line_and_remedy(read, flaw):
    text, line, words = BAD[flaw]
    with pytest.raises(InputError, match=words) as caught:
        read(text)
    assert str(caught.value.path).endswith("input")
    assert caught.value.line == line
    assert caught.value.remedy


def test_an_entry_cut_between_lines_draws_a_warning(read, prody_data, warnings):
    lines = (prody_data / "pdb1ubi.pdb").read_text().splitlines(keepends=True)
    read("".join(lines[:-300]))
    assert warnings("cut short")
