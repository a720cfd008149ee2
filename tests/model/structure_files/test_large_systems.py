"""Past 99,999 beads, 9,999 residues and 62 chains, judged by other programs' readers."""

import warnings
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import gemmi
import mdtraj
import numpy as np
import openmm
import pytest
from openmm import app, unit

import openmm_cg as cg
from openmm_cg.analysis import read_trajectory
from openmm_cg.cli import main
from openmm_cg.common.frame_formats import Xtc
from openmm_cg.formats.sopgpu.topology import read_coordinates
from openmm_cg.model.structure_files import Sketch
from openmm_cg.simulation import topologies_beside
from support import sop
from support.models import chain_of
from support.outputs import opened, universe
from support.runs import run_control


def chains_of(lengths, first_number=1):
    """Straight chains side by side, with one bead for each residue, and the bonds along them."""
    chains = np.repeat(np.arange(len(lengths)), lengths)
    places = np.concatenate([np.arange(length) for length in lengths])
    positions = np.column_stack([0.38 * (places % 2000), chains, places // 2000])
    beads = replace(
        chain_of(positions),
        chains=np.strings.add("c", chains.astype(str)),
        fragments=chains,
        residue_numbers=places + first_number,
    )
    return beads, [[bead - 1, bead] for bead in np.flatnonzero(places).tolist()]


def save(beads):
    springs = cg.Term("harmonic_bond", beads.runs(2), {"k": 100.0, "r0": 0.38})
    cg.save(cg.Model(beads, {"HARM": springs}), "molecule.sxml")


def index_pairs(bonds):
    return sorted(sorted([first.index, second.index]) for first, second in bonds)


@pytest.mark.slow
def test_a_system_past_all_three_limits(caplog):
    caplog.set_level("INFO")
    beads, bonds = chains_of([10_500] + [1300] * 69)
    path, sketch = Path("run.xtc"), Sketch.of(beads)
    path.write_bytes(Xtc().pack(beads.positions, 0, 0.0))
    for output in topologies_beside([path], sketch):
        output.path.write_bytes(output.writer.record(SimpleNamespace(positions=beads.positions)))
    assert caplog.text.count("cannot hold 100,200 beads or 70 chains or residue number 10500") == 1
    assert not Path("run.topology.pdb").exists()

    structure = gemmi.read_structure("run.topology.cif")
    assert [len(chain) for chain in structure[0]] == [10_500] + [1300] * 69
    last = structure.connections[-1].partner2
    assert (last.chain_name, last.res_id.seqid.num) == ("c69", 1300)
    assert len(structure.connections) == len(bonds)
    atoms = universe("run.topology.psf", path).atoms
    assert (atoms.resids == beads.residue_numbers).all()
    assert (atoms.segids == beads.chains).all()
    np.testing.assert_allclose(atoms.positions, 10 * beads.positions, atol=6e-3)
    assert sorted(atoms.universe._topology.bonds.values) == list(map(tuple, bonds))

    # A file that has to be PDB keeps every bead, and has no bond that joins the wrong ones.
    Path("restart.pdb").write_text(replace(sketch, as_sop_gpu=True).text(".pdb", beads.positions))
    np.testing.assert_allclose(
        read_coordinates("restart.pdb", len(beads)), beads.positions, 0, 1e-4
    )
    assert "CONECT" not in Path("restart.pdb").read_text()


@pytest.mark.parametrize(
    ("lengths", "first", "ending"),
    [([2] * 62, 9998, "pdb"), ([2] * 63, 1, "cif"), ([3], 9998, "cif"), ([3], -1000, "cif")],
)
def test_sxml2openmm_turns_to_mmcif_at_the_limits(lengths, first, ending, capsys):
    beads, bonds = chains_of(lengths, first)
    save(beads)
    assert main(["sxml2openmm", "molecule.sxml", "-o", "system.xml"]) == 0
    printed = capsys.readouterr()
    assert printed.out == f"Wrote system.xml and system.{ending}\n"
    assert printed.err.count("PDB format cannot hold") == (ending == "cif")
    read = (app.PDBxFile if ending == "cif" else app.PDBFile)(f"system.{ending}")
    system = openmm.XmlSerializer.deserialize(Path("system.xml").read_text())
    assert system.getNumParticles() == read.topology.getNumAtoms()
    assert [int(each.id) for each in read.topology.residues()] == beads.residue_numbers.tolist()
    assert len({chain.id for chain in read.topology.chains()}) == len(lengths)
    assert index_pairs(read.topology.bonds()) == bonds
    positions = read.getPositions(asNumpy=True).value_in_unit(unit.nanometer)
    np.testing.assert_allclose(positions, beads.positions, atol=1e-4)


def test_a_run_of_many_chains_is_read_by_all(capsys):
    beads, bonds = chains_of([3] * 130, 9998)
    save(beads)
    assert run_control(dcd_file="run.dcd", dcdfreq=10, pdb_file="run.pdb", pdbfreq=10) == 0
    assert capsys.readouterr().err.count("run.topology.cif and run.topology.psf") == 1
    for ending in ("cif", "psf"):
        frames = opened("run.dcd", f"run.topology.{ending}")
        topology = mdtraj.load_topology(f"run.topology.{ending}")
        assert [chain.n_residues for chain in topology.chains] == [3] * 130
        assert index_pairs(topology.bonds) == bonds
    np.testing.assert_allclose(opened("run.pdb", "run.topology.cif"), frames, atol=6e-4)
    # By itself, the PDB file still keeps chains and residues apart.
    alone = universe("run.pdb")
    assert (len(alone.segments), len(alone.residues)) == (130, 390)
    assert mdtraj.load("run.pdb").n_chains == 130
    for arguments in (["run.dcd"], ["run.pdb"], ["run.dcd", "--topology", "run.topology.cif"]):
        assert main(["analyze", *arguments, "--rmsf"]) == 0
        assert capsys.readouterr().out.split()[-1] == "c129:ALA10000"


def test_sop_gpus_structures_of_many_chains_are_read_back_as_coordinates():
    sop.write_configuration(numsteps=1)
    beads, bonds = chains_of([2] * 70, 9999)
    labels = enumerate(zip(beads.residue_numbers, beads.chains, strict=True))
    rows = [
        "[ atoms ]",
        *(f"{n} CA {number} ALA CA {chain} 1.0 0.0" for n, (number, chain) in labels),
    ]
    rows += ["[ bonds ]", *(f"{i} {j} 1 3.8" for i, j in bonds), "[ native ]"]
    Path("toy.top").write_text("\n".join(rows) + "\n")
    sop.write_pdb("toy.pdb", 10 * beads.positions)
    assert sop.run_file("toy.sop", "Reference") == 0
    assert opened("toy_1.dcd", "toy_1.topology.cif").shape == (1, 140, 3)
    for name in ("restart.toy_1.pdb", "toy_1_final.pdb", "toy.ref.pdb"):
        np.testing.assert_allclose(read_coordinates(name, 140), beads.positions, atol=0.05)
        read = universe(name)
        assert (len(read.segments), len(read.residues), len(read.bonds)) == (70, 140, 70)


@pytest.mark.parametrize("ending", [".pdb", ".cif", ".psf"])
def test_awkward_labels_merge_nothing(ending):
    beads = replace(
        chain_of(np.arange(24).reshape(8, 3) / 10, names=["CA", "C4'", *["CA"] * 5, "P%"]),
        chains=np.array(["A", "A", "A", "A", "A2", "", "", ""]),
        molecules=np.array([0, 0, 0, 1, 1, 1, 2, 2]),
        residue_numbers=np.array([5, 5, 5, 5, 5, 1, 1, 2]),
        insertion_codes=np.array(["", "", "A", "", "", "", "", ""]),
    )
    path = Path(f"beads{ending}")
    path.write_text(Sketch.of(beads).text(ending, beads.positions))
    read = universe(path)
    assert [len(segment.atoms) for segment in read.segments] == [3, 1, 1, 1, 2]
    assert (len(read.residues), read.atoms.names.tolist()) == (7, beads.names.tolist())
    with warnings.catch_warnings(action="ignore"):
        topology = mdtraj.load_topology(str(path))
    assert (topology.n_chains, topology.n_residues) == (5, 7)
    bonds = [[0, 1], [0, 2], [6, 7]]
    # In mmCIF, MDTraj cannot tell the ends of a bond between residues 5 and 5A.
    assert index_pairs(topology.bonds) == (bonds[2:] if ending == ".cif" else bonds)
    if ending == ".cif":
        assert index_pairs(app.PDBxFile(str(path)).topology.bonds()) == bonds
    if ending != ".psf":
        assert read_trajectory(path).beads.insertion_codes[2] == "A"


def test_only_the_far_bead_loses_decimals():
    beads = chain_of([[0.1234, 0, 0], [-123.4567, 1234.5678, 1e5]])
    lines = Sketch.of(beads).text(".pdb", beads.positions).splitlines()
    assert [line[30:54] for line in lines[:2]] == [
        "   1.234   0.000   0.000",
        "-1234.5712345.681000000.",
    ]


def test_sop_top_writes_mmcif_beside_the_coordinates_of_many_chains():
    beads, bonds = chains_of([2] * 70)
    Path("in.cif").write_text(Sketch.of(beads).text(".cif", beads.positions))
    Path("top.sop").write_text("structure in.cif\ntopology out.top\ncoordinates out.pdb\n")
    assert main(["sop-top", "top.sop"]) == 0
    assert len(universe("out.pdb").segments) == 70
    assert index_pairs(mdtraj.load_topology("out.topology.cif").bonds) == bonds
