"""Structures and secondary structures as people save them, and as they get damaged."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from openmm_cg.builders import build
from openmm_cg.builders.sequences import read_sequence
from openmm_cg.common.errors import InputError
from openmm_cg.structure import read_structure
from openmm_cg.structure.counting import decode_counts
from openmm_cg.structure.dot_bracket import read_dot_brackets
from openmm_cg.structure.rnaview import read_rnaview
from support.variants import AWKWARD_FOLDER, assert_same_however_saved, damaged, read_or_refuse

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HELIX = "HELIX    1   1 ALA A    2  SER A    3  1                                   2\n"
PDB = f"""\
REMARK 350 BIOMOLECULE: 1
REMARK 350 APPLY THE FOLLOWING TO CHAINS: A
REMARK 350   BIOMT1   1 -1.000000  0.000000  0.000000       50.00000
REMARK 350   BIOMT2   1  0.000000 -1.000000  0.000000        0.00000
REMARK 350   BIOMT3   1  0.000000  0.000000  1.000000        0.00000
{HELIX}\
ATOM      1  CA  GLY A   1       0.000   0.000   0.000  1.00 11.00
ATOM      2  CA  ALA A   2       3.800   0.000   0.000  1.00 12.00
ATOM      3  CA  SER A   3       3.800   3.800   0.000  1.00 13.00
TER
END
"""
PQR = """\
ATOM 1 CA GLY A 1 0.000 0.000 0.000 -0.1000 1.9000
ATOM 2 CA ALA A 2 3.800 0.000 0.000 -0.1000 1.9000
ATOM 3 CA SER A 3 3.800 3.800 0.000 0.1000 1.9000
"""
ITEMS = ["label_atom_id", "label_comp_id", "label_asym_id", "label_seq_id"]
ITEMS += [f"Cartn_{axis}" for axis in "xyz"]
ROWS = ["CA GLY A 1 0.000 0 0", "CA ALA A 2 3.800 0 0", "CA SER A 3 3.800 3.800 0"]
CIF = (
    "data_x\n_struct.title\n;A title\nof two lines\n;\nloop_\n_atom_site.group_PDB\n"
    + "".join(f"_atom_site.{item}\n" for item in ITEMS)
    + "".join(f"ATOM {row}\n" for row in ROWS)
    + "_pdbx_struct_assembly_gen.assembly_id 1\n_pdbx_struct_assembly_gen.asym_id_list A\n"
    + "_pdbx_struct_assembly_gen.oper_expression (1-1)\nloop_\n_pdbx_struct_oper_list.id\n"
    + "".join(f"_pdbx_struct_oper_list.matrix[{i}][{j}]\n" for i in "123" for j in "123")
    + "".join(f"_pdbx_struct_oper_list.vector[{i}]\n" for i in "123")
    + "1 -1 0 0 0 -1 0 0 0 1 50 0 0\n"
)
XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<datablock>\n<atom_siteCategory>\n'
    + "".join(
        "<atom_site>"
        + "".join(f"<{i}>{word}</{i}>" for i, word in zip(ITEMS, row.split(), strict=True))
        + "</atom_site>\n"
        for row in ROWS
    )
    + "</atom_siteCategory>\n</datablock>\n"
)
RNA = "".join(
    f"ATOM      {n}  P     {base} A   {n}    {6 * n:8.3f}   0.000   0.000\n"
    for n, base in enumerate("GAAC", start=1)
)
RNAVIEW = """\
BEGIN_base-pair
     1_4, A:     1 G-C     4 A: +/+ cis         XIX
     2_3, A:     2 A-A     3 A:      stacked
END_base-pair
"""
POSITIONS = np.array([[0, 0, 0], [0.38, 0, 0], [0.38, 0.38, 0]])


def contents(path):
    structure = read_structure(path, None if Path(path).stem in ("pqr", "pdbml") else "1")
    atoms, residues = structure.atoms, structure.residues
    columns = (atoms.positions, atoms.b_factors, residues.names, residues.secondary)
    return [column.tolist() for column in (*columns, residues.fragments, residues.numbers)]


def folds(path):
    return [(fold.length, fold.pairs.tolist(), fold.weight) for fold in read_dot_brackets(path)]


def contacts(path):
    path.with_suffix(".pdb").write_text(RNA)
    return read_rnaview(path, read_structure(path.with_suffix(".pdb")).residues)


FORMATS = {
    "pdb": (PDB, contents, "REMARK {}"),
    "pqr": (PQR, contents, "REMARK {}"),
    "mmcif": (CIF, contents, "# {}"),
    "pdbml": (XML, contents, "<!-- {} -->"),
    "dot-bracket": (">title\nGGAAACC\n((...)) 0.250\n.(...). 0.75\n", folds, "# {}"),
    "rnaview": (RNAVIEW, contacts, "{}"),
    "fasta": (">title 1\nMQIF VKT\nLTGK*\n", read_sequence, "; {}"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("files") / AWKWARD_FOLDER).mkdir()
    return folder


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_is_the_same_however_it_was_saved(folder, name):
    text, read, comment = FORMATS[name]
    assert_same_however_saved(folder / name, text, read, comment=comment, columns=name == "pdb")


@pytest.mark.parametrize("name", FORMATS)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(folder, name, data):
    text, read, _ = FORMATS[name]
    read_or_refuse(folder / name, data.draw(damaged(text)), read)


def lower(pattern, text):
    return re.sub(pattern, lambda match: match[0].lower(), text, flags=re.MULTILINE)


def with_tab_stops(text):
    return re.sub(r".{8}", lambda match: re.sub("  +$", "\t", match[0]), text)


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("pdb", lower("^[A-Z]+", PDB)),
        ("pdb", PDB.replace("\n", "\n  ")),
        ("pdb", with_tab_stops(PDB)),
        ("pdb", PDB.replace("   3.800", " 38.0d-1").replace("12.00", "1.2e1")),
        ("pqr", lower("^ATOM", PQR).replace("3.800", "38d-1")),
        ("mmcif", CIF.upper().replace("ATOM ", "atom ").replace("3.800", "0.38D+1")),
        ("pdbml", lower("<[^?>]*>", XML).replace("3.800", "38d-1")),
        ("dot-bracket", "((...)) 2.5d-1\n.(...). 75E-2 # both"),
        ("rnaview", RNAVIEW.upper()),
        ("fasta", "mqifvktltgk"),
    ],
    ids=lambda value: value if value in FORMATS else "",
)
def test_case_blanks_and_exponents(folder, name, changed):
    text, read, _ = FORMATS[name]
    (folder / name).write_text(text)
    expected = read(folder / name)
    (folder / name).write_text(changed)
    assert read(folder / name) == expected


@pytest.mark.parametrize("text", [PDB, CIF], ids=["pdb", "mmcif"])
def test_the_samples_hold_what_they_seem_to(read, text):
    turned = POSITIONS * [-1, -1, 1] + [5, 0, 0]
    np.testing.assert_allclose(read(text, "1").atoms.positions, turned)


BAD = {
    "tabs": (re.sub(" +", "\t", PDB), 7, "tabs"),
    "lost columns": (re.sub(" +", " ", PDB), 7, "columns 31-54"),
    "far away": (PDB.replace("   3.800", " 1.0e+30", 1), 8, "beyond the limit"),
    "lost row": (
        re.sub(".*BIOMT2.*\n", "", PDB).replace("-1.000000  0.0", " 0.000000 -1.0"),
        None,
        "no rotation",
    ),
    "mixed loop": (CIF.replace("_atom_site.Cartn_z", "_other.z"), None, "mixes categories"),
    "long range": (CIF.replace("(1-1)", "(1-99999999999)"), None, "100,000 copies"),
    "large product": (CIF.replace("(1-1)", "(1,1)" * 60), None, "100,000 copies"),
    "long value": (
        CIF.replace("ATOM CA GLY", "ATOM CA GLY A 1 0 0 0\n" * 999 + f"ATOM {'x' * 10**5} GLY"),
        None,
        "100,000 characters",
    ),
}


@pytest.mark.parametrize("flaw", BAD)
def test_what_cannot_be_read_names_its_cause(read, flaw):
    text, line, words = BAD[flaw]
    with pytest.raises(InputError, match=words) as caught:
        read(text, "1")
    assert (caught.value.path[-5:], caught.value.line) == ("input", line)


def test_a_damaged_header_record_is_never_read_as_zero(read, warnings):
    assert read(PDB).residues.secondary.tolist() == ["COIL", "HELI", "HELI"]
    assert "HELI" not in read(PDB.replace("A    2  SER", "A  two  SER")).residues.secondary
    assert warnings("input:6: columns 22-25")
    with pytest.raises(InputError, match="defines none"):
        read(PDB.replace("50.00000", "50,00000"), "1")
    assert warnings("input:3: columns 59-68")


def test_an_atom_is_never_lost_in_silence(read, warnings):
    assert len(read(PDB.replace("ATOM      3", "ATMO      3")).atoms) == 2
    assert warnings("no ATOM or HETATM record: line 9")


COUNTS = {
    "hybrid-36": (["9999", "A000", "A009", "A00A", "A00Z", "A010"], [0, 1, 10, 11, 36, 37]),
    "wrapped": (["9999", "0", "0", "1", "9"], [0, 1, 1, 2, 10]),
    "hexadecimal": (["9999", "2710", "2719", "271a", "2720"], [0, 1, 10, 11, 17]),
    "OpenMM": (["9999", "A000", "A00F", "A010"], [0, 1, 16, 17]),
}


@pytest.mark.parametrize("scheme", COUNTS)
def test_counting_past_9999(scheme):
    words, steps = COUNTS[scheme]
    assert (decode_counts(words, 4, "A" * len(words)) - 9999).tolist() == steps


def test_the_ends_of_hybrid_36():
    """Upper and lower case each add 26·36³ numbers."""
    numbers = decode_counts(["ZZZZ", "a000", "zzzz"], 4, "AAA").tolist()
    assert numbers == [1_223_055, 1_223_056, 2_436_111]


def test_a_new_chain_counts_afresh():
    assert decode_counts(["9999", "A000", "1"], 4, "AAB").tolist() == [9999, 10_000, 1]


@pytest.mark.parametrize(
    "labels",
    [[("A0000", "A000"), ("A0001", "A001")], [("    0", "   0"), ("    1", "   1")]],
    ids=["hybrid-36", "wrapped"],
)
def test_a_chain_goes_on_past_the_columns(read, labels):
    text = PDB
    for n, (serial, number) in enumerate([("99999", "9999"), *labels], start=1):
        text = re.sub(rf"ATOM      {n}(.{{11}})   {n}", rf"ATOM  {serial}\g<1>{number}", text)
    structure = read(text)
    assert structure.atoms.properties["serial"].tolist() == [99_999, 100_000, 100_001]
    assert structure.residues.numbers.tolist() == [9999, 10_000, 10_001]
    assert structure.residues.fragments.tolist() == [0, 0, 0]


def test_no_pairs_are_missed_where_they_are_given(folder, warnings):
    (folder / "trace").write_text(RNA)
    read_structure(folder / "trace", pairs_are_given=True)
    assert not warnings()
    (folder / "fold").write_text("." * RNA.count("ATOM"))
    build(folder / "trace", "rna", secondary=folder / "fold")
    assert "no table of them" not in str(warnings())
    build(folder / "trace", "rna")
    assert "no table of them" in str(warnings())
