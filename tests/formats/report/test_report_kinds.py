"""What each kind of run adds to its page."""

import json
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.analysis.report import as_html
from openmm_cg.common.errors import InputError
from support import sop
from support.ensembles import MIDPOINT, K, two_state
from support.reports import blocks, curves, images, notes, report_of
from support.runs import run_control
from support.tiny_stream import run_fit, run_protocol
from support.unres import RESIDUES, run_input, write_helix, write_input

PICONEWTONS = 69.477
PULLING = {"pulling": "on", "fixed": 0, "pulled": 7, "fixedEnd": 0, "pulledEnd": 7}
BATCH = {"run": None, "firstrun": 3, "runnum": 3}


def test_all_runs_of_a_pulling_are_overlaid():
    assert sop.run_toy(**PULLING, **BATCH, k_trans=0.5, deltax=0.1, pullFreq=10, numsteps=100) == 0
    report = report_of(run=4)
    plot = blocks(report)["Force against extension"]
    assert (plot.x_label, plot.y_label) == ("Extension [Å]", "Force [pN]")
    assert [curve.is_faint for curve in plot.curves] == [False, True, True]
    for curve, number in zip(plot.curves, (4, 3, 5), strict=True):
        table = np.loadtxt(f"pull.toy_{number}.dat")
        assert curve.x == pytest.approx(table[:, 2])
        assert curve.y == pytest.approx(PICONEWTONS * table[:, 3], rel=1e-4)
    energies = np.loadtxt("energy.toy_4.dat")
    assert curves(report, "Energy")["potential"].y == pytest.approx(energies[:, 5])
    kelvins = blocks(report)["Temperature"].curves[0].y
    assert kelvins[1:] == pytest.approx(energies[1:, 1] * 4.184 / K)
    with pytest.raises(InputError, match="from 3 to 5"):
        report_of(run=1)


def test_a_long_force_curve_is_averaged_in_blocks():
    assert sop.run_toy(**PULLING, k_trans=0.5, deltax=0.01, pullFreq=1, nav=1, numsteps=199) == 0
    plot = blocks(report_of())["Force against extension"]
    forces = np.loadtxt("pull.toy_1.dat")[:, 3].reshape(-1, 2).mean(axis=1)
    assert plot.curves[0].y == pytest.approx(PICONEWTONS * forces, rel=1e-4)
    assert "mean of 2 rows" in plot.caption


def test_a_clamp_shows_the_distance_of_the_ends():
    assert sop.run_toy(**PULLING, **BATCH, fconst=1, numsteps=20, dcdfreq=10) == 0
    frames = sop.dcd_frames("toy_3.dcd")
    expected = np.linalg.norm(frames[:, 7] - frames[:, 0], axis=1)
    assert curves(report_of(), "End-to-end distance")["run 3"].y == pytest.approx(expected)


def test_planes():
    planes = {"pullingPlane": "on", "plane_fixed": "0 1", "plane_pulled": "6 7"}
    assert sop.run_toy(**planes, pullingPlaneDir="1 2 2", pullingPlaneDeltax=0.5) == 0
    table, curve = np.loadtxt("pullplane.toy_1.dat"), curves(report_of(), "Force against extension")
    assert curve[""].x == pytest.approx(table[:, 5])
    assert curve[""].y == pytest.approx(PICONEWTONS * table[:, 3], rel=1e-4)


@pytest.mark.parametrize("moves_surface", [False, True])
def test_an_indentation_presses_and_its_scenery_is_no_part_of_the_molecule(moves_surface):
    (x, y, top), bottom = sop.POSITIONS[sop.POSITIONS[:, 2].argmax()], sop.POSITIONS[:, 2].min()
    settings = {
        "": "on",
        "Chip": f"{x} {y} {top + 11.5}",
        "Direction": "0 0 1" if moves_surface else "0 0 -1",
        "MoveSurface": "yes" if moves_surface else "no",
        "TipR": 10,
        "Ks": 5,
        "TipZeta": 50,
        "DeltaX": 0.05,
        "SurfaceR0": f"0 0 {bottom - 1.5}",
        "SurfaceN": "0 0 1",
        "ShowTipSurf": "yes",
        "Output": "tip.dat",
        "OutputFreq": 20,
    }
    assert sop.run_toy(temperature=0, **{f"indentation{k}": v for k, v in settings.items()}) == 0
    report, table = report_of(), np.loadtxt("tip.dat")
    curve = curves(report, "Force against depth")[""]
    assert curve.y == pytest.approx(-PICONEWTONS * table[:, 8], rel=1e-4)
    assert curve.y[-1] > 0
    assert curve.x == pytest.approx(table[0, 11] - table[:, 11] + moves_surface * table[:, 1])
    assert curve.x[-1] > 0
    assert len(blocks(report)["Last frame"].positions) == sop.BEADS


@pytest.mark.slow
def test_an_exchange_melts_where_its_two_states_are_equally_likely():
    """The tables of a real run are replaced by those of a known system."""
    ladder = {"replica_temperatures": "290,305,318,332,350", "replica_counts": "1,2,1,1,1"}
    assert run_control(T_end=None, exchange_freq=10, **ladder) == 0
    assert "too few to reweight" in notes(report_of())
    record = Path("replicas/input.run.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"fingerprints": {}}))
    two_state(Path("replicas"))
    report = report_of()
    plot = blocks(report)["Heat capacity"]
    (curve,) = plot.curves
    share = 1 / (1 + np.exp(100 / K * (1 / curve.x - 1 / MIDPOINT)))
    expected = (100**2 * share * (1 - share) / (K * curve.x**2) + 10 * K) / 4.184
    assert curve.y == pytest.approx(expected, rel=0.15)
    assert plot.mark == pytest.approx(MIDPOINT, abs=2)
    assert report.highlights["Lowest acceptance"] == "20%"
    report.sections = report.sections[:1]
    labels = {text for image in images(as_html(report)) for text in image.itertext()}
    assert {"Fraction of swaps accepted", "State", "Potential [kcal/mol]"} <= labels


def test_an_exchange_of_unres_warns_on_the_page_that_it_is_short():
    write_input("RE", "NSTEP=100 NTWE=10 LANG=1", "NREP=2 RETMIN=300 RETMAX=320 NSTEX=10")
    assert run_input() == 0
    report = report_of(run=1)
    assert {"Acceptance", "Heat capacity", "RMSD", "Energy"} <= blocks(report).keys()
    assert "The run is short" in notes(report)
    assert "Mean RMSD" not in report.highlights
    assert run_input("x.inp", "--steps", "20") == 0
    assert len(curves(report_of(), "Energy")["total"].y) == 3
    earlier = report_of("x_replicas/backup1", run=1)
    assert earlier.notes == report.notes
    for title, label in (("Heat capacity", ""), ("RMSD", ""), ("Energy", "total")):
        assert curves(earlier, title)[label].y == pytest.approx(curves(report, title)[label].y)


def test_each_umbrella_has_a_histogram_from_the_time_that_it_acts():
    sets = "2 1 0 0", "1", "50 2 9 0.1", "1", "80 2 9 0.4"
    assert run_input(write_input("MD", "NSTEP=60 NTWE=10 LANG=1 USAMPL EQ_TIME=1.5", *sets)) == 0
    curve = curves(report_of(), "Windows on q1")["set 2"]
    q = np.genfromtxt("x_MD001.stat", names=True)["q1"][2:]
    assert curve.x[[0, -1]] == pytest.approx([q.min(), q.max()])
    assert np.diff(curve.x) @ curve.y[:-1] == pytest.approx(1)


def test_a_multicanonical_run_is_reweighted():
    card = "NSTEP=120 NTWE=1 LANG=1 MUCA_TMAX=600 MUCA_LEARN=100"
    assert run_input(write_input("MUCA", card)) == 0
    report = report_of()
    *_, energies, logs, _ = np.loadtxt("x_MUCA/multicanonical.csv", delimiter=",", skiprows=101).T
    kt = K * 600 / 4.184
    variance = np.cov(energies, aweights=np.exp(-logs - energies / kt), bias=True)
    assert curves(report, "Heat capacity")[""].y[-1] == pytest.approx(variance / kt / 600)
    assert blocks(report)["Walk in energy"].x_label == "Time [ps]"


def test_a_minimisation_lists_its_terms(capsys):
    assert run_input(write_input("MINIMIZE", "MAXMIN=3")) == 0
    printed = dict(line.split() for line in capsys.readouterr().out.split("\n") if line[:2] == "  ")
    report = report_of()
    terms = dict(report.sections[0].blocks[0].rows)
    assert float(terms["ETOT"]) == pytest.approx(float(printed["ETOT"]), abs=1e-4)
    assert "PDBOUT" in notes(report)


def test_a_map():
    cards = ["PHI RES1=5 RES2=5 FROM=0 TO=90 NSTEP=3", "THE RES1=5 RES2=5 FROM=80 TO=120 NSTEP=2"]
    assert run_input(write_input("MAP=2", tail=cards)) == 0
    report = report_of()
    curve = curves(report, "Energy along PHI5-5")[""]
    assert curve.x.tolist() == [0, 30, 60, 90]
    assert curve.y == pytest.approx(np.loadtxt("x.stat")[:, 8].reshape(4, 3).min(axis=1), abs=1e-3)
    report.sections[0].blocks[:] = []
    report.sections[1].blocks[1:] = []
    assert "THE5-5 [°]" in images(as_html(report))[0].itertext()


def search(control, card):
    molecule = [write_helix(), "10", " ".join(f"{name:<3}" for name in ["D", *RESIDUES, "D"])]
    write_input(f"{control} MINIMIZE PDBREF RAND_CONF PDBOUT", "MAXMIN=2", card, molecule=molecule)
    assert run_input() == 0
    return report_of()


def test_mcm_shows_its_lowest_conformation():
    report = search("MCM", "MAXACC=4 MAXTRIAL=20")
    energies, rmsds = np.loadtxt("x.stat")[:, 8:10].T
    assert curves(report, "Energy of each conformation")["each"].y == pytest.approx(energies)
    assert curves(report, "Energy against RMSD")[""].x == pytest.approx(rmsds, abs=2e-3)
    assert report.highlights["Its RMSD"] == f"{rmsds[energies.argmin()]:.2f} Å"


def test_csa_shows_its_bank():
    report = search("CSA", "NCONF=4 NSEED=1 N1=0 N2=0 N6=2 IS2=3 NSTMAX=8")
    bank, members = curves(report, "Energies in the bank"), curves(report, "Energy against RMSD")
    assert bank["lowest"].y[-1] == pytest.approx(members[""].y.min(), abs=2e-3)
    assert bank["highest"].y[-1] == pytest.approx(members[""].y.max(), abs=2e-3)


def test_a_protocol_shows_its_trajectory_and_tables():
    assert run_protocol() == 0
    report = report_of()
    found = blocks(report)
    assert curves(report, "RMSD")[""].y == pytest.approx(np.loadtxt("rmsd.txt")[:, 1], abs=1e-3)
    labels = {name: (found[name].x_label, found[name].y_label) for name in found if ".txt" in name}
    assert labels == {
        "rmsd.txt": ("Frame", "RMSD [Å]"),
        "b.txt": ("Bead", "B-factor [Å²]"),
        "angles.txt": ("Angle [°]", "Share in the bin"),
    }
    assert found["Stages"].rows == [["1", "8", "Langevin, 300 K, steps of 0.01 ps", "0.2 ps"]]


def test_the_best_of_a_fit_goes_by_each_candidate_s_latest_score():
    assert run_fit() == 0
    assert curves(report_of(), "Total against k")[""].x == pytest.approx([1, 2, 3])
    record = Path("fit.run.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"fingerprints": {}}))
    rows = ["0 0 1 0.5 0 5 0", "0 1 2 0.1 0 1 0", "1 0 2 0.4 0 4 0", "1 1 3 0.3 0 3 0"]
    Path("fit.csv").write_text("\n".join(["Iter Memb k Total TotalStd Gap GapStd", *rows, ""]))
    report = report_of()
    assert curves(report, "Total")["best so far"].y.tolist() == [0.1, 0.3]
    assert curves(report, "Gap")["best so far"].y.tolist() == [1, 3]
    assert curves(report, "k")["best so far"].y.tolist() == [2, 3]
    assert blocks(report)["Best candidates"].rows[0] == ["1", "1", "0.3", "3", "3"]
