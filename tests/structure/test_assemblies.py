import gemmi
import numpy as np
import pytest

from openmm_cg.common.errors import InputError
from openmm_cg.structure import read_structure

OPERATOR_ITEMS = [f"matrix[{i}][{j}]" for i in "123" for j in "123"] + [
    f"vector[{i}]" for i in "123"
]
ATOM_ITEMS = "label_atom_id label_comp_id label_asym_id label_seq_id Cartn_x Cartn_y Cartn_z"


def loop(category, items, *rows):
    return "\n".join(["loop_", *(f"_{category}.{item}" for item in items), *rows, ""])


def cif(expression, atoms=("CA GLY A 1 1 0 0", "CA GLY B 1 5 5 5"), pairs=""):
    return (
        "data_x\n"
        + loop("atom_site", ATOM_ITEMS.split(), *atoms)
        + loop(
            "pdbx_struct_assembly_gen",
            ["assembly_id", "asym_id_list", "oper_expression"],
            f"1 A {expression}",
            "2 B 1",
        )
        + loop(
            "pdbx_struct_oper_list",
            ["id", *OPERATOR_ITEMS],
            "1 1 0 0 0 1 0 0 0 1 0 0 0",
            "2 -1 0 0 0 -1 0 0 0 1 0 0 0",
            "up 1 0 0 0 1 0 0 0 1 10 0 20",
        )
        + pairs
    )


def sites(structure):
    return structure.atoms.positions[structure.residues.sites]


@pytest.mark.parametrize(
    ("name", "residues", "chains"),
    [
        ("1hhp.cif", 198, 2),
        ("1oel.pdb", 7336, 14),
        ("2buk.pdb", 11040, 60),
        ("1mva.pdb", 23220, 180),
        ("1ake.pdb", 214, 1),
    ],
)
def test_sizes(structures, warnings, name, residues, chains):
    single = read_structure(structures / f"{name}.gz").residues
    whole = read_structure(structures / f"{name}.gz", "1")
    assert len(whole.residues) == residues
    assert len(set(whole.residues.chains)) == len(set(whole.residues.fragments)) == chains
    assert (whole.atoms.residues[whole.residues.sites] == np.arange(residues)).all()
    assert (whole.atoms.names[whole.residues.sites] == "CA").all()
    assert (whole.residues.secondary == np.resize(single.secondary, residues)).all()
    assert len(warnings()) <= 2


@pytest.mark.parametrize(
    ("name", "reference"), [("1hhp.cif", "1hhp_assembly1.pdb"), ("2buk.pdb", "2buk_assembly1.cif")]
)
def test_positions_match_a_ready_made_assembly(structures, name, reference):
    built = read_structure(structures / f"{name}.gz", "1")
    expected = read_structure(structures / f"{reference}.gz")
    np.testing.assert_allclose(sites(built), sites(expected), atol=1e-4)


def test_positions_match_gemmi(prody_data):
    path = prody_data / "pdb3enl.pdb"
    peer = gemmi.read_structure(str(path))
    peer.transform_to_assembly("1", gemmi.HowToNameCopiedChain.AddNumber)
    expected = [x.atom.pos.tolist() for x in peer[0].all() if x.atom.name == "CA"]
    built = read_structure(path, "1")
    assert sorted(set(built.residues.chains)) == ["A", "A-2"]
    np.testing.assert_allclose(10 * sites(built), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [("1,2", [[1, 0, 0], [-1, 0, 0]]), ("(1-2)(up)", [[11, 0, 20], [-11, 0, 20]])],
)
def test_operator_expressions(read, expression, expected):
    np.testing.assert_allclose(10 * sites(read(cif(expression), "1")), expected)


def test_base_pairs_follow_the_copies(read):
    items = [f"{end}_label_{x}_id" for end in "ij" for x in ("asym", "seq")]
    table = loop("ndb_struct_na_base_pair", items, "A 2 A 1")
    text = cif("1,2", ["P G A 1 1 0 0", "P C A 2 7 0 0"], table)
    assert read(text, "1").base_pairs.tolist() == [[0, 1], [2, 3]]


def test_a_listed_pair_may_join_symmetry_mates(read, warnings):
    items = [f"{end}_{x}" for end in "ij" for x in ("label_asym_id", "label_seq_id", "symmetry")]
    table = loop("ndb_struct_na_base_pair", items, "A 1 1_555 A 1 2_555")
    atoms = ["P U A 1 9 0 0", "N1 U A 1 4 0 0", "C2 U A 1 3 1 0", "N3 U A 1 2 0 0"]
    assert read(cif("1,2,up", atoms, table), "1").base_pairs.tolist() == [[0, 1]]
    assert len(read(cif("1,2", atoms, table)).base_pairs) == 0
    assert warnings("symmetry mate")


def test_an_unknown_assembly_lists_the_known_ones(read):
    with pytest.raises(InputError, match=r"no assembly '7'\. Choose from 1, 2\."):
        read(cif("1"), "7")


def test_a_file_without_assemblies_says_so(villin):
    with pytest.raises(InputError, match="defines none"):
        read_structure(villin, "1")


def test_an_undefined_operator_spoils_only_its_assembly(read):
    assert len(read(cif("1,9"), "2").residues) == 1
    with pytest.raises(InputError, match="operators"):
        read(cif("1,9"), "1")


def test_geometry_finds_the_pairs_between_copies(read, pdb):
    """A uracil and its image under a half turn about z meet through two N3-O4 bonds of 2.9 Å."""
    ring = {"N3": (1.45, 1.15), "C4": (2.15, 0), "O4": (1.45, -1.15), "C5": (3.6, 0), "P": (9, 0)}
    text = (
        "REMARK 350 BIOMOLECULE: 1\n"
        "REMARK 350 APPLY THE FOLLOWING TO CHAINS: A\n"
        + "".join(
            f"REMARK 350   BIOMT{row + 1}{copy:4}{x:10.6f}{y:10.6f}{z:10.6f}{0:15.5f}\n"
            for copy, sign in ((1, 1), (2, -1))
            for row, (x, y, z) in enumerate(np.diag([sign, sign, 1]))
        )
        + "".join(pdb.atom(name, "U", 1, *position) for name, position in ring.items())
    )
    assert len(read(text).base_pairs) == 0
    assert read(text, "1").base_pairs.tolist() == [[0, 1]]
