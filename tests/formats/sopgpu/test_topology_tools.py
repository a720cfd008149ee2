"""sop-top and sop-top2, on SOP-GPU's examples and on structures small enough to work out."""

from pathlib import Path

import gemmi
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.formats.sopgpu.topology import read_coordinates, read_topology

FILES = "structure in.pdb\ntopology out/x.top\ncoordinates out/x.pdb\n"
MAPPING = """MASS 1 C 12.0 ! carbon
MASS 2 N 14.0
RESI ALA
BEAD CA CA
REPR N CA
COOR CA
CONN +CA SC
ENDBEAD
BEAD SC SC
REPR CB C9
COOR CA CB
CHAR -1
CONN -CA
ENDBEAD
ENDRESI
"""
MAPPED = "cgconfig map.inp\neh 1\n"
# A hairpin, in Å: 0-5 and 1-4 face each other at 5.
HAIRPIN = np.array([[0, 0], [3.8, 0], [7.6, 0.6], [7.6, 4.4], [3.8, 5], [0, 5]])
CHAIN = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]


def hairpin(numbers=range(1, 7), segments="      "):
    """Residue n has an occupancy of n/10 and a B of n², and a CB 2 Å above its CA."""
    return "".join(
        f"ATOM      1  {name:<3} ALA A{number:4d}    {x:8.3f}{y:8.3f}{z:8.3f}"
        f"{n / 10:6.2f}{n * n:6.2f}      {segments[n - 1]}\n"
        for n, (number, (x, y)) in enumerate(zip(numbers, HAIRPIN, strict=True), start=1)
        for name, z in (("CA", 0), ("CB", 2))
    )


def status(tool, settings="", structure=None, mapping=MAPPING):
    Path("in.pdb").write_text(structure or hairpin())
    Path("map.inp").write_text(mapping)
    Path("x.sop").write_text(FILES + settings)
    return main([tool, "x.sop"])


def made(*arguments, **keywords):
    assert status(*arguments, **keywords) == 0
    topology = read_topology("out/x.top")
    return topology, 10 * read_coordinates("out/x.pdb", len(topology))


def words(path):
    lines = Path(path).read_text().replace("\0", " ").splitlines()
    return [
        word for line in lines if not line.startswith((";", " REMARKS")) for word in line.split()
    ]


@pytest.mark.parametrize(
    ("tool", "folder", "name", "stem"),
    [
        ("sop-top", "WW", "ww_top", "ww"),
        ("sop-top", "WW_1", "ww_1_top", "ww_1"),
        ("sop-top2", "Titin", "1TIT_ca_top", "1TIT"),
    ],
)
def test_the_reference_files(shared, tool, folder, name, stem):
    reference = shared / "data/sop" / folder
    assert main([tool, str(reference / f"{name}.sop")]) == 0
    top, pdb = f"topologies/{stem}.top", f"structures/{stem}.pdb"
    assert words(pdb) == words(reference / pdb)
    for ours, theirs in zip(words(top), words(reference / top), strict=True):
        # SOP-GPU's single precision can move the fifth decimal.
        assert ours == theirs or abs(float(ours) - float(theirs)) < 1.1e-5
    for path in [f"topologies/1TIT{end}.psf" for end in ("", "_nat")] * (tool == "sop-top2"):
        ours, theirs = (each.read_text().splitlines() for each in (Path(path), reference / path))
        assert [line[:58] for line in ours[5:95]] == [line[:58] for line in theirs[5:95]]
        bonds = [
            each[each.index("!NBOND:") - 1 : each.index("!NTHETA:")]
            for each in (words(path), words(reference / path))
        ]
        assert bonds[0] == bonds[1]


def test_sop_gpus_broken_titin_is_refused(shared, capsys):
    assert main(["sop-top2", str(shared / "data/sop/Titin/1TIT_top.sop")]) == 2
    assert "no residue HIS; A:HIS20 is the first of 4" in capsys.readouterr().err
    assert not Path("topologies").exists()


@pytest.mark.parametrize(
    ("settings", "contacts", "depths"),
    [
        ("R_limit_bond 6", [[0, 5], [1, 4]], [1.5, 1.5]),
        ("R_limit_bond 6.5\neh 2", [[0, 4], [0, 5], [1, 4], [1, 5]], [2] * 4),
        ("R_limit_bond 1\nSC_limit_bond 5.1\neh B", [[0, 5], [1, 4]], [6, 10]),
        ("R_limit_bond 6\neh O", [[0, 5], [1, 4]], np.sqrt([0.06, 0.1])),
    ],
)
def test_contacts(settings, contacts, depths):
    topology, _ = made("sop-top", settings)
    assert (topology.bonds.tolist(), topology.contacts.tolist()) == (CHAIN, contacts)
    np.testing.assert_allclose(topology.contact_depths / 4.184, depths, atol=1e-5)


@pytest.mark.parametrize(
    ("settings", "structure", "bonds"),
    [
        ("", hairpin([1, 2, 3, 5, 6, 7]), CHAIN[:2] + CHAIN[3:]),
        ("covalent_cutoff 3.82", None, CHAIN[::2]),
        ("", "SSBOND   1 CYS A    1    CYS A    6\n" + hairpin(), [*CHAIN, [0, 5]]),
        ("SS_cutoff 4", "SSBOND   1 CYS A    1    CYS A    6\n" + hairpin(), CHAIN),
        ("covLinkersCount 1\ncovLinker1 ALA5-ALA2\ncovLinkersCutoff 6", None, [*CHAIN, [1, 4]]),
        ("", f"MODEL 1\n{hairpin()}ENDMDL\nMODEL 2\n{hairpin()}ENDMDL\n", CHAIN),
        ("", hairpin().replace(" ALA", "AALA") + hairpin().replace(" ALA", "BALA"), CHAIN),
        (
            "",
            hairpin()
            .replace("A   4 ", "A   3A")
            .replace("A   5", "A   4")
            .replace("A   6", "A   5"),
            CHAIN,
        ),
    ],
)
def test_bonds(settings, structure, bonds):
    topology, _ = made("sop-top", settings, structure)
    assert len(topology) == 6
    assert topology.bonds.tolist() == sorted(bonds)
    assert not any(pair in bonds for pair in topology.contacts.tolist())


def test_pairs_within_the_threshold():
    made("sop-top", "R_limit_bond 6\npairs_threshold 6")
    assert " ".join(words("out/x.top")).endswith("[ pairs ] 1 3 1 2 4 1")


def test_a_tandem_along_a_vector():
    topology, positions = made(
        "sop-top",
        "R_limit_bond 6\ncreateTandem yes\nlinkerLength 2\nmonomerCount 2\n"
        "fixedEnd 0\npulledEnd 5\n"
        "a 4\ntandemDirection vector\ntandemVectorX 0\ntandemVectorY 0\ntandemVectorZ 7\n",
    )
    assert "".join(topology.atoms.chains) == "llAAAAAAllAAAAAAll"
    assert topology.bonds.tolist() == [[bead, bead + 1] for bead in range(17)]
    assert topology.contacts.tolist() == [[2, 7], [3, 6], [10, 15], [11, 14]]
    np.testing.assert_allclose(positions[10:16] - positions[2:8], [[0, 5, 12]] * 6, atol=1e-9)
    np.testing.assert_allclose(positions[[0, 8, 17]], [[0, 0, -8], [0, 5, 4], [0, 10, 20]])
    np.testing.assert_allclose(topology.bond_lengths[[0, 1, 7, 8, 9, 15, 16]], 0.4)


def test_a_mapping_with_extra_bonds_and_psf_files():
    Path("extra").write_text("CONN P 1 SC Q 6 SC\n")
    topology, positions = made(
        "sop-top2",
        "cgconfig map.inp\neh B\nR_limit_bond 5.05\nSC_limit_bond 0\nadditional_bonds extra\n"
        "topology_psf x.psf\ntopology_natpsf native.psf\n",
        hairpin(segments="PPPQQQ"),
    )
    np.testing.assert_allclose(positions[1::2], np.column_stack([HAIRPIN, np.ones(6)]))
    assert topology.columns[:2].tolist() == [[0, 26], [-1, 24]]
    within = [[0, 1], [0, 2], [0, 3], [2, 3], [2, 4], [2, 5], [4, 5]]
    assert topology.bonds.tolist() == sorted([*within, *np.add(within, 6).tolist(), [1, 11]])
    contacts = [[0, 10], [2, 8], [3, 9], [4, 6], [4, 7], [5, 6], [5, 7]]
    assert topology.contacts.tolist() == contacts
    np.testing.assert_allclose(topology.contact_depths / 4.184, [6, 10, 10, 12, 12, 12, 12])
    for name, pairs in {"x.psf": topology.bonds.tolist(), "native.psf": contacts}.items():
        listed = words(name)[words(name).index("!NBOND:") + 2 :][: 2 * len(pairs)]
        assert (np.array(listed, int).reshape(-1, 2) - 1).tolist() == pairs


@pytest.mark.parametrize(("use_chains", "bonds"), [("no", 4), ("yes", 5)])
def test_segments_or_chains(use_chains, bonds):
    settings = f"cgconfig builtin:ca\neh 1\nuse_chains {use_chains}"
    assert len(made("sop-top2", settings, hairpin(segments="PPPQQQ"))[0].bonds) == bonds


def test_the_built_in_mapping_takes_both_namings(villin):
    lines = [line for line in villin.read_text().splitlines(True) if line.startswith("ATOM")]
    wwpdb = "".join(line for line in lines if line[17:20] not in ("HOH", " Cl", "Cl "))
    wwpdb = (
        wwpdb.replace("LEU", "ILE").replace(" CG  ILE", " CG1 ILE").replace("CD2 ILE", "CG2 ILE")
    )
    wwpdb = wwpdb.replace("HIE", "HIS")
    charmm = wwpdb.replace("HIS", "HSD").replace("CD1 ILE", "CD  ILE").replace(" H   ", " HN  ")
    assert "HSD" in charmm
    results = [made("sop-top2", "cgconfig builtin:ca-cb\neh 1", each) for each in (wwpdb, charmm)]
    model = cg.build("in.pdb", "sop", sideChains=True, SC_limit_bond=5)
    for topology, positions in results:
        np.testing.assert_allclose(positions, 10 * model.beads.positions, atol=6e-4)
        np.testing.assert_array_equal(topology.contacts, model.terms["NATIVE"].beads)


@pytest.mark.parametrize(
    ("tool", "settings", "message"),
    [
        ("sop-top", "eh X", "x.sop:4: 'eh' cannot be 'X'"),
        ("sop-top", "coordinates in.pdb", "x.sop:4: 'in.pdb' is already an input"),
        ("sop-top", "covLinkersCount 1", "'covLinker1' is missing"),
        ("sop-top", "createTandem yes", "'createTandem' needs 'linkerLength'"),
        ("sop-top2", MAPPED + "createTandem yes", "makes no tandems"),
        ("sop-top2", MAPPED + "additional_bonds map.inp", "map.inp:1: this line is no bond"),
        ("sop-top2", "cgconfig builtin:cb\neh 1", "there is no mapping"),
    ],
)
def test_bad_settings(tool, settings, message, capsys):
    assert status(tool, settings) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("RESI ALA", "RESI GLY", "in.pdb:1: the mapping map.inp has no residue ALA; A:ALA1"),
        ("COOR CA CB", "COOR CG", "bead SC of A:ALA1 cannot be placed: the residue has no atom CG"),
        ("COOR CA CB", "COOR CA", "are at the same place"),
        ("COOR CA CB", "", "map.inp:9: bead SC has no position"),
        ("+CA SC", "CB", "map.inp:4: bead CA cannot be bonded to 'CB'"),
        ("REPR N CA", "REPR O", "atom O of unknown mass"),
        ("CHAR", "CHARGE", "map.inp:12: unknown keyword"),
        ("ENDRESI", "", "ends inside a RESI"),
    ],
)
def test_bad_mappings(old, new, message, capsys):
    assert status("sop-top2", MAPPED, mapping=MAPPING.replace(old, new)) == 2
    assert message in capsys.readouterr().err


def test_idle_keywords_draw_warnings_and_earlier_files_are_kept(capsys):
    made("sop-top")
    earlier = Path("out/x.top").read_text()
    made("sop-top", "additional_bonds x\nR_limit_bnd 5\neh 2")
    messages = capsys.readouterr().err
    assert "'additional_bonds' has no effect in sop-top" in messages
    assert "'R_limit_bnd' is no keyword" in messages
    assert Path("out/x.backup1.top").read_text() == earlier


def test_the_mmcif_file_beside_the_coordinates_never_takes_the_place_of_the_input(capsys):
    structure = gemmi.read_pdb_string(hairpin())
    structure.setup_entities()
    structure[0][0].name = "ALPHA"
    structure.make_mmcif_document().write_file("x.topology.cif")
    Path("x.sop").write_text("structure x.topology.cif\ntopology x.top\ncoordinates x.pdb\n")
    assert main(["sop-top", "x.sop"]) == 2
    assert "x.sop:3: 'x.topology.cif' is already an input" in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["x.sop", "x.topology.cif"]
