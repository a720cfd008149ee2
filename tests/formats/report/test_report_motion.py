"""The numbers of a plain run's page, against MDTraj and formulas."""

import gzip
import json
import math
import shutil
from contextlib import chdir
from itertools import combinations
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.common.errors import InputError
from support.reports import blocks, curves, notes, report_of
from support.runs import BEADS, MASSES, POSITIONS, run_control, spring_chain, spring_energy
from support.unres import run_input, write_input

FILES = {"outfreq": 2, "out_file": "run.out", "dcdfreq": 2, "dcd_file": "run.dcd"}
B_FACTORS = np.array([40.0, 22, 15, 11, 12, 19, 30, 55])


def write_crystal(path, b_factors=B_FACTORS, positions=POSITIONS, header=""):
    beads = spring_chain().beads
    labels = zip(beads.residue_names, beads.residue_numbers, strict=True)
    rows = zip(labels, 10 * positions, b_factors, strict=False)
    lines = [
        f"ATOM  {n:5d}  CA  {name} X{n:4d}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00{b:6.2f}           C\n"
        for (name, n), (x, y, z), b in rows
    ]
    Path(path).write_text(header + "".join(lines))
    return Path(path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("run")):
        assert run_control(number_of_steps=200, **FILES) == 0
    return folder


@pytest.fixture
def frames(finished):
    """Of that run, moved to the working directory."""
    shutil.copytree(finished, ".", dirs_exist_ok=True)
    return mdtraj.load("run.dcd", top="run.topology.pdb")


def native(frames):
    return mdtraj.Trajectory(POSITIONS, frames.topology)


def fluctuations(frames):
    """In Å."""
    return 10 * np.sqrt(frames.superpose(native(frames)).xyz.var(axis=0).sum(axis=1))


def test_observables_agree_with_mdtraj(frames):
    report = report_of()
    rmsd = curves(report, "RMSD")[""]
    assert rmsd.x == pytest.approx(0.04 * np.arange(101))
    assert blocks(report)["RMSD"].x_label == "Time [ps]"
    assert rmsd.y[1:] == pytest.approx(10 * mdtraj.rmsd(frames, native(frames))[1:], abs=2e-3)
    offsets = frames.xyz - np.average(frames.xyz, axis=1, weights=MASSES)[:, None]
    radii = 10 * np.sqrt(np.average((offsets**2).sum(axis=2), axis=1, weights=MASSES))
    assert curves(report, "Radius of gyration")[""].y == pytest.approx(radii, abs=1e-4)
    assert report.highlights["Mean Rg"] == f"{radii.mean():.2f} Å"
    pairs = np.array([(i, j) for i, j in combinations(range(BEADS), 2) if j - i >= 3])
    lengths = mdtraj.compute_distances(native(frames), pairs)[0]
    formed = (mdtraj.compute_distances(frames, pairs) < 1.2 * lengths)[:, lengths < 0.8]
    assert formed.mean() < 1
    assert curves(report, "Native contacts")[""].y == pytest.approx(formed.mean(axis=1))
    last = blocks(report)["Last frame"]
    assert last.positions == pytest.approx(frames.superpose(native(frames)).xyz[-1], abs=1e-4)
    assert "the model in molecule.sxml" in last.caption
    assert "No B-factors" in blocks(report)["Fluctuations"].caption
    assert not report.notes


def test_energies_and_temperature(frames):
    report = report_of()
    potentials = [spring_energy(10 * positions) for positions in frames.xyz]
    assert curves(report, "Terms of the potential")["HARM"].y == pytest.approx(potentials, abs=1e-3)
    kinetic = np.loadtxt("run.out")[:, 2]
    expected = 2 * kinetic / (3 * BEADS * 0.0019872043)
    assert curves(report, "Temperature")["kinetic"].y == pytest.approx(expected)


def test_fluctuations_against_b_factors_after_skipped_frames(frames):
    report = report_of(b_factors=write_crystal("crystal.pdb"), skip=30)
    simulated, measured = blocks(report)["Fluctuations against B-factors"].curves
    expected = fluctuations(frames[30:])
    assert simulated.y == pytest.approx(expected, abs=1e-3)
    assert 8 * math.pi**2 / 3 * measured.y**2 == pytest.approx(B_FACTORS)
    pearson = np.corrcoef(expected**2, B_FACTORS)[0, 1]
    assert report.highlights["B-factor correlation"] == f"{pearson:.2f}"
    assert blocks(report)["RMSD"].mark == pytest.approx(1.2)
    with pytest.raises(InputError, match="Skip no more than 100"):
        report_of(skip=101)


def test_b_factors_of_some_residues_are_matched_by_name_and_number(frames):
    report = report_of(b_factors=write_crystal("part.pdb", B_FACTORS[:6]))
    measured = blocks(report)["Fluctuations against B-factors"].curves[1].y
    assert np.isfinite(measured).tolist() == [True] * 6 + [False] * 2


@pytest.mark.parametrize(
    "flaw", [{"b_factors": np.ones(BEADS)}, {"header": "TITLE     ALPHAFOLD MONOMER V2.0\n"}]
)
def test_a_b_column_that_was_not_measured_is_refused(frames, flaw):
    with pytest.raises(InputError, match="no B-factors for these beads"):
        report_of(b_factors=write_crystal("model.pdb", **flaw))


def test_b_factors_come_from_the_sxml():
    cg.save(spring_chain(), "molecule.sxml")
    head, *atoms = Path("molecule.sxml").read_text().split("<ATOM ")
    marked = [f'<ATOM tempFactor="{b}" {atom}' for b, atom in zip(B_FACTORS, atoms, strict=True)]
    Path("molecule.sxml").write_text(head + "".join(marked))
    assert run_control(**FILES) == 0
    measured = curves(report_of(), "Fluctuations against B-factors")["B-factors, molecule.sxml"]
    assert 8 * math.pi**2 / 3 * measured.y**2 == pytest.approx(B_FACTORS)


def test_a_run_of_a_structure_is_compared_with_it(structures):
    entry = structures / "1crn.pdb.gz"
    assert (
        main(["run", str(entry), "--model", "go", "--steps", "4", "--platform", "Reference"]) == 0
    )
    report = report_of(entry)
    lines = gzip.decompress(entry.read_bytes()).decode().splitlines()
    expected = [float(row[60:66]) for row in lines if row[:4] == "ATOM" and row[12:16] == " CA "]
    measured = curves(report, "Fluctuations against B-factors")["B-factors, 1crn.pdb.gz"]
    assert 8 * math.pi**2 / 3 * measured.y**2 == pytest.approx(expected)
    assert "the structure in 1crn.pdb.gz" in blocks(report)["Last frame"].caption


def test_a_chosen_reference(frames):
    report = report_of(reference=write_crystal("last.pdb", positions=frames.xyz[-1]))
    assert curves(report, "RMSD")[""].y[-1] == pytest.approx(0, abs=1e-3)
    assert "B-factor correlation" in report.highlights
    with pytest.raises(InputError, match="has 6 beads"):
        report_of(reference=write_crystal("short.pdb", B_FACTORS[:6]))


def test_an_input_that_has_changed_is_not_the_reference(frames):
    Path("molecule.sxml").write_text(Path("molecule.sxml").read_text() + "\n")
    report = report_of()
    assert "because changed since the run: molecule.sxml" in notes(report)
    assert "the first frame" in blocks(report)["Last frame"].caption


def test_side_chains_are_left_out_beside_a_structure():
    model = spring_chain()
    model.beads.names[1::2] = "CB"
    cg.save(model, "molecule.sxml")
    assert run_control(**FILES) == 0
    report = report_of(reference=write_crystal("sites.pdb", B_FACTORS[:4], POSITIONS[::2]))
    frames = mdtraj.load("run.dcd", top="run.topology.pdb")
    expected = 10 * mdtraj.rmsd(frames, native(frames), atom_indices=range(0, BEADS, 2))
    assert curves(report, "RMSD")[""].y[1:] == pytest.approx(expected[1:], abs=2e-3)
    simulated, measured = blocks(report)["Fluctuations against B-factors"].curves
    assert simulated.x.tolist() == [1, 3, 5, 7]
    assert 8 * math.pi**2 / 3 * measured.y**2 == pytest.approx(B_FACTORS[:4])


def test_the_page_agrees_with_the_table_of_unres():
    write_input("MD", "NSTEP=20 NTWE=5 NTWX=5 LANG=1 PRINT_COMPON")
    assert run_input() == 0
    report, table = report_of(), np.genfromtxt("x_MD000.stat", names=True)
    assert curves(report, "RMSD")[""].y == pytest.approx(table["RMSD"], abs=1e-3)
    assert curves(report, "Radius of gyration")[""].y == pytest.approx(table["Rgyr"], abs=1e-3)
    assert curves(report, "Temperature")["kinetic"].y == pytest.approx(table["temp"])
    terms = sum(curve.y for curve in curves(report, "Terms of the potential").values())
    assert terms == pytest.approx(table["Epot"], abs=1e-3)


@pytest.mark.parametrize("name", ["run.xyz", "run.pdb", "run.xtc"])
def test_every_format_of_frames_serves(name):
    kind = name[4:].replace("xtc", "dcd")
    assert run_control(number_of_steps=20, **{f"{kind}freq": 2, f"{kind}_file": name}) == 0
    found = curves(report_of(), "RMSD")[""]
    frames = mdtraj.load(name, top="run.topology.pdb")
    assert found.x == pytest.approx(0.04 * np.arange(11))
    assert found.y[1:] == pytest.approx(10 * mdtraj.rmsd(frames, native(frames))[1:], abs=2e-3)


def as_if_killed():
    record = json.loads(Path("input.run.json").read_text())
    Path("input.run.json").write_text(
        json.dumps(record | {"status": "running", "fingerprints": {}})
    )


def test_a_killed_run_shows_its_whole_rows_and_frames(frames):
    as_if_killed()
    for name in ("run.out", "run.dcd"):
        Path(name).write_bytes(Path(name).read_bytes()[:-5])
    report = report_of()
    assert "still going, or was killed" in notes(report)
    assert len(curves(report, "RMSD")[""].y) == len(curves(report, "Energy")["total"].y) == 100


def test_long_files_are_thinned_and_the_last_frame_is_still_the_last(frames):
    as_if_killed()
    still = np.repeat(frames.xyz[:1], 5001, axis=0)
    mdtraj.Trajectory(np.vstack([still, frames.xyz[-1:]]), frames.topology).save_dcd("run.dcd")
    np.savetxt("run.out", np.arange(5000)[:, None] * [2, 1, 1, 1, 1], "%d")
    report = report_of()
    assert curves(report, "Energy")["total"].y.tolist() == list(range(0, 5000, 4))
    assert "one row in 4" in blocks(report)["Energy"].caption
    times = curves(report, "RMSD")[""].x
    stride = round(times[1] / 0.04)
    assert 1000 < len(times) <= 2000
    assert f"one frame in {stride}" in report.sections[0].text
    last = frames.superpose(native(frames)).xyz[-1]
    assert blocks(report)["Last frame"].positions == pytest.approx(last, abs=1e-4)


def test_what_is_missing_is_named(frames):
    Path("run.dcd").unlink()
    report = report_of()
    assert "because missing: run.dcd" in notes(report)
    assert "Energy" in blocks(report)


def test_a_run_without_files_has_a_page():
    assert run_control() == 0
    report = report_of()
    assert [section.title for section in report.sections] == ["What ran"]
    assert "dcdfreq" in notes(report)
    assert "outfreq" in notes(report)


def test_an_earlier_record_finds_its_own_files_among_the_backups(frames):
    expected = report_of()
    assert run_control(number_of_steps=200, seed=2, **FILES) == 0
    earlier = report_of("input.run.backup1.json")
    for title, label in (("RMSD", ""), ("Energy", "total")):
        assert (curves(earlier, title)[label].y == curves(expected, title)[label].y).all()
    Path("run.backup1.dcd").unlink()
    earlier = report_of("input.run.backup1.json")
    assert "RMSD" not in blocks(earlier)
    assert "replaced by a later run: run.dcd" in notes(earlier)


@pytest.mark.parametrize(
    ("later", "record"), [("input.ctl", "input.run.backup1.json"), ("b.ctl", "input.run.json")]
)
def test_a_killed_run_is_never_shown_with_a_later_one_s_files(frames, later, record):
    as_if_killed()
    Path(later).write_text(Path("input.ctl").read_text())
    assert main(["run", later, "--platform", "Reference", "--steps", "10"]) == 0
    report = report_of(record)
    assert [section.title for section in report.sections] == ["What ran"]
    assert "possibly replaced by a later run: run.dcd, run.out" in notes(report)
