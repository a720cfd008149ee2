"""Every kind of trajectory opens with the topology beside it, in MDTraj and in MDAnalysis."""

import shutil
from dataclasses import replace
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.analysis import read_trajectory
from openmm_cg.cli import main
from openmm_cg.common.errors import InputError, SimulationError
from openmm_cg.common.frame_formats import Xtc
from support import sop, unres
from support.models import chain_of, coil
from support.outputs import opened, recorded_kinds, results, universe
from support.runs import BEADS, run_control, xyz_frames

XTC_ROUNDING = 0.00501  # Å
both_formats = pytest.mark.parametrize("ending", ["dcd", "xtc"])


def save_long_chain(**columns):
    """XTC compresses ten beads or more."""
    beads = replace(chain_of(coil(70)), **columns)
    springs = cg.Term("harmonic_bond", beads.runs(2), {"k": 4184.0, "r0": 0.4})
    cg.save(cg.Model(beads, {"HARM": springs}), "molecule.sxml")


@both_formats
def test_redmd(ending):
    files = {"dcd_file": f"a/run.{ending}", "pdb_file": "a/run.pdb", "xyz_file": "a/other.xyz"}
    assert run_control(**files, dcdfreq=10, pdbfreq=10, xyzfreq=10) == 0
    exact = xyz_frames("a/other.xyz")
    assert exact.shape == (3, BEADS, 3)
    for path in map(Path, files.values()):
        frames = opened(path, path.with_suffix(".topology.pdb"))
        np.testing.assert_allclose(frames, exact, atol=6e-4)
    assert recorded_kinds() == {
        f"run.{ending}": ending,
        "run.pdb": "pdb",
        "other.xyz": "xyz",
        "run.topology.pdb": "topology",
        "other.topology.pdb": "topology",
    }


def test_xtc_has_steps_and_times_is_analysed_and_resumes_to_the_byte(capsys):
    save_long_chain()
    files = {"dcd_file": "résumé.XTC", "dcdfreq": 10, "xyz_file": "run.xyz", "xyzfreq": 10}
    files |= {"platform": "JIT", "number_of_processors": 1}
    assert run_control("--steps", "25", **files) == 0
    whole = Path("résumé.XTC").read_bytes()
    Path("résumé.XTC").write_bytes(whole + whole[:150])
    assert run_control("--steps", "50", "--resume", **files) == 0
    resumed = Path("résumé.XTC").read_bytes()
    assert run_control("--steps", "50", **files) == 0
    assert Path("résumé.XTC").read_bytes() == resumed

    shutil.copy("résumé.XTC", "run.xtc")
    exact = read_trajectory("run.xyz").positions()
    np.testing.assert_allclose(opened("run.xtc", "run.topology.pdb"), 10 * exact, atol=XTC_ROUNDING)
    frames = universe("run.topology.pdb", "run.xtc").trajectory
    clock = [(frame.data["step"], frame.time) for frame in frames]
    np.testing.assert_allclose(clock, [(step, 0.02 * step) for step in range(0, 51, 10)], 1e-6)

    capsys.readouterr()
    assert main(["analyze", "résumé.XTC", "--rg"]) == 0
    table = np.loadtxt(capsys.readouterr().out.splitlines())
    np.testing.assert_allclose(table[:, 1], 0.2 * np.arange(6))
    np.testing.assert_allclose(table[:, 2], 10 * np.sqrt(exact.var(axis=1).sum(axis=1)), atol=3e-3)


def test_the_limits_of_xtc(caplog):
    positions = coil(20)
    with pytest.raises(SimulationError, match=r"at step 7 a bead is 9,00\d nm .* Write a DCD"):
        Xtc().pack(positions + 9000, 7, 0.0)
    far, late = Xtc().pack(positions + 8000, 0, 0.0), Xtc().pack(positions, 2**40, 1e9)
    path = Path("run.xtc")
    path.write_bytes(far + late)
    with mdtraj.formats.XTCTrajectoryFile("run.xtc") as file:
        read, times, steps, _ = file.read()
    np.testing.assert_allclose(read, [positions + 8000, positions], atol=2e-3)
    assert (times.tolist(), steps.tolist()) == ([0, 1e9], [0, 2**31 - 1])
    for cut in (3, 60, len(late) - 1):
        path.write_bytes(far + late[:cut])
        assert len(read_trajectory(path).positions()) == 1
    assert caplog.text.count("the last frame is cut short") == 3
    for content in (far + late[4:], far + Xtc().pack(coil(21), 0, 0.0)):
        path.write_bytes(content)
        with pytest.raises(InputError, match="frame 1 is damaged"):
            read_trajectory(path)


@pytest.mark.slow
@pytest.mark.parametrize(("ending", "structure"), [("dcd", "pdb"), ("xtc", "cif")])
def test_replica_exchange_and_its_analysis(ending, structure):
    chains = [f"c{n}" for n in range(70)] if structure == "cif" else ["A"] * 70
    save_long_chain(chains=np.array(chains))
    ensemble = {"T_end": None, "replica_temperatures": "300,310", "exchange_freq": 5}
    ensemble |= {"number_of_steps": 100, "xyz_file": "run.xyz", "xyzfreq": 5}
    assert run_control(**ensemble, dcd_file="any.xtc" if ending == "xtc" else None) == 0
    topology = f"topology.{structure}"
    kinds = recorded_kinds()
    assert (kinds[topology], kinds[f"trajectory_1.{ending}"]) == ("topology", ending)
    frames = [opened(f"replicas/trajectory_{n}.{ending}", f"replicas/{topology}") for n in (0, 1)]
    exact = opened("replicas/run_1.xyz", f"replicas/{topology}")
    np.testing.assert_allclose(frames[1], exact, atol=XTC_ROUNDING)
    assert read_trajectory(f"replicas/trajectory_1.{ending}").beads.chains.tolist() == chains

    assert main(["exchange", "replicas", "sort", "-o", "out"]) == 0
    states = np.loadtxt("replicas/exchange.csv", delimiter=",", skiprows=1)[:, 2].reshape(-1, 2)
    holders = [1, *states.argmax(axis=1)]
    hottest = f"out/state_1.{ending}"
    expected = [frames[holder][number] for number, holder in enumerate(holders)]
    np.testing.assert_allclose(opened(hottest, f"out/{topology}"), expected, atol=1e-5)
    np.testing.assert_allclose(next(read_trajectory(hottest).chunks()).times, 0.1 * np.arange(21))

    assert main(["exchange", "replicas", "clusters", "--temperature", "300", "-o", "out"]) == 0
    centre = mdtraj.load(f"out/cluster_0_300K.{structure}")
    assert centre.n_chains == len(set(chains))
    pool = np.concatenate(frames)
    misfits = np.abs(pool - pool.mean(axis=1, keepdims=True) - 10 * centre.xyz).max(axis=(1, 2))
    assert misfits.min() < 1e-3


def test_an_ensemble_in_another_format_is_moved_away():
    ensemble = {"T_end": None, "replica_temperatures": "300,310", "exchange_freq": 10}
    assert run_control(**ensemble, dcd_file="any.xtc") == 0
    assert run_control(**ensemble) == 0
    assert {name for name in results() if "trajectory_0" in name} == {
        "replicas/trajectory_0.dcd",
        "replicas/backup1/trajectory_0.xtc",
    }


@both_formats
def test_sop_gpus_many_runs_with_a_tip_and_a_surface(ending):
    top, bottom = sop.POSITIONS[:, 2].max(), sop.POSITIONS[:, 2].min()
    scene = {"": "on", "Chip": f"0 0 {top + 13}", "Direction": "0 0 -1", "TipR": 10, "Ks": 0.5}
    scene |= {"DeltaX": 0.1, "SurfaceR0": f"0 0 {bottom - 3}", "SurfaceN": "0 0 1"}
    scene |= {"SurfaceSize": 3, "ShowTipSurf": "yes"}
    keywords = {f"indentation{name}": value for name, value in scene.items()}
    assert sop.run_toy(**keywords, run=None, firstrun=1, runnum=2, DCDfile=f"a/<run>.{ending}") == 0
    for run in (1, 2):
        frames = opened(f"a/{run}.{ending}", f"a/{run}.topology.pdb")
        assert frames.shape == (3, sop.BEADS + 2 + 9, 3)
        final = sop.pdb_positions(f"toy_{run}_final.pdb")
        np.testing.assert_allclose(frames[-1], final, atol=XTC_ROUNDING + 5e-4)
    assert opened(f"a/2.{ending}", "toy.ref.pdb").shape == frames.shape
    assert len(universe("a/2.topology.pdb").bonds) == sop.BEADS - 1
    assert recorded_kinds()["a/2.topology.pdb"] == "topology"


@pytest.mark.parametrize(("flag", "ending"), [("", "dcd"), ("XTC", "xtc"), ("MDPDB", "pdb")])
def test_unres(flag, ending):
    assert unres.run_input(unres.write_input("MD", f"NSTEP=4 NTWX=2 {flag}")) == 0
    frames = opened(f"x_MD000.{ending}", "x_MD000.topology.pdb")
    assert frames.shape == (3, 8, 3)
    np.testing.assert_allclose(frames[0], sop.pdb_positions("x_MD000.topology.pdb"), atol=6e-3)
    kinds = recorded_kinds()
    assert (kinds[f"x_MD000.{ending}"], kinds["x_MD000.topology.pdb"]) == (ending, "topology")


def test_an_unres_ensemble_in_xtc():
    cards = "NSTEP=4 NTWX=2 LANG=1 XTC", "NREP=2 NSTEX=2 RETMIN=300 RETMAX=310"
    assert unres.run_input(unres.write_input("RE", *cards)) == 0
    assert opened("x_replicas/trajectory_1.xtc", "x_replicas/topology.pdb").shape == (3, 8, 3)


def run_protocol(body, chains="A" * 12):
    lines = (
        f"ATOM  {n + 1:5d}  P     G{chain:>2}{n + 1:4d}    {5.0 * n:8.3f}{n % 2:8.3f}   0.000\n"
        for n, chain in enumerate(chains)
    )
    Path("m.pdb").write_text("".join(lines))
    Path("p.xml").write_text(
        '<PROTOCOL><TOPOLOGY><ATOMTYPE name="P"><VAR name="mass">100</VAR>'
        '<VAR name="charge">0</VAR><ATOMRULE><FIND_ATOM atomName="P"/></ATOMRULE></ATOMTYPE>'
        '<BONDRULE name="next"><NEIGHBOR/></BONDRULE><BOND_HARM name="bond"><BONDRULE name="next"/>'
        '<VAR name="r0">5</VAR><VAR name="k">2</VAR></BOND_HARM></TOPOLOGY>'
        f'<MOLECULE name="m"><PDB file="m.pdb"/></MOLECULE>{body}</PROTOCOL>'
    )
    return main(["run", "p.xml", "--platform", "Reference"])


@both_formats
def test_a_protocol(ending):
    simulation = (
        f'<SIMULATION mol="m" mode="langevin" gamma="2" dt="20 fs" dcd="m.{ending}" '
        'dcdAppend="true"><STEP steps="20" saveFreq="10"/><OUTPUT pdb="last.cif"/></SIMULATION>'
    )
    assert run_protocol(2 * simulation) == 0
    frames = opened(f"m.{ending}", "m.topology.pdb")
    assert frames.shape == (4, 12, 3)
    np.testing.assert_allclose(frames[-1], 10 * mdtraj.load("last.cif").xyz[0], atol=6e-3)
    times = next(read_trajectory(f"m.{ending}").chunks()).times
    np.testing.assert_allclose(times, [0.2, 0.4, 0.6, 0.8])
    kinds = recorded_kinds()
    assert (kinds[f"m.{ending}"], kinds["m.topology.pdb"]) == (ending, "topology")


def test_a_protocols_output_of_many_chains_has_mmcif_beside_it():
    chains = [letter for letter in 35 * "AB" for _ in range(2)]
    assert run_protocol('<OUTPUT mol="m" pdb="out.pdb" bondrule="next"/>', chains) == 0
    whole = mdtraj.load("out.topology.cif").topology
    assert (whole.n_chains, whole.n_bonds) == (70, 70)
    assert len(set(universe("out.pdb").atoms.segids)) == 70
