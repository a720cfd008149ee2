"""MD, RE, USAMPL and MUCA from UNRES inputs, on a helix of eight residues."""

import math
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.formats.unres.cards import Records
from openmm_cg.formats.unres.dynamics_cards import MD_KEYWORDS
from openmm_cg.formats.unres.dynamics_methods import choose_method
from openmm_cg.formats.unres.dynamics_states import Variant, model_at, states_of
from support.mpi import mpirun, needs_mpirun
from support.unres import read_job, run_input, write_input


def stat(number=0):
    return np.genfromtxt(f"x_MD{number:03d}.stat", names=True, deletechars="")


def table(name):
    return np.genfromtxt(name, names=True, delimiter=",", ndmin=1)


def test_plain_md_conserves_energy_and_writes_its_files():
    assert run_input(write_input("MD", "NSTEP=200 NTWE=20 NTWX=100 PRINT_COMPON")) == 0
    rows = stat()
    assert rows["time"] == pytest.approx(0.1 * np.arange(0, 201, 20))
    assert np.ptp(rows["Etot"]) < 0.02 * np.ptp(rows["Ekin"])
    assert (rows["RMSD"][0], rows["frac"][0], rows["T0"][0]) == (0, 1, 300)
    assert sum(rows[name] for name in read_job().model.terms) == pytest.approx(
        rows["Epot"], abs=1e-4
    )
    # Three frames of a heading and twice 30 coordinates.
    assert len(Path("x_MD000.x").read_text().splitlines()) == 3 * (1 + 3 + 3)
    assert Path("x_MD000.dcd").exists()


@pytest.mark.parametrize("extra", ["", "RESPA XIRESP NTIME_SPLIT=2 MAXTIME_SPLIT=2"])
def test_nose_hoover_reports_a_conserved_sum(extra):
    card = f"NSTEP=300 NTWE=10 NTWX=150 MDPDB NOSEHOOVER96 {extra}"
    assert run_input(write_input("MD", card)) == 0
    assert np.abs(stat()["H-H0"]).max() < 0.03 * np.ptp(stat()["Etot"])
    assert Path("x_MD000.pdb").read_text().count("ENDMDL") == 3


def test_berendsen_with_the_tightest_coupling_holds_the_temperature_between_resets():
    card = "NSTEP=20 NTWE=5 TBF TAU_BATH=0.1 RESET_VEL=10 RESET_MOMENT=0"
    assert run_input(write_input("MD T_BATH=350", card)) == 0
    assert np.isclose(stat()["temp"], 350).tolist() == [False, True, False, True, False]


def test_friction_follows_stokes_law():
    write_input("MD", "")
    model = read_job().model
    Path("card").write_text("LANG=1 SCAL_FRIC=0.5 RWAT=1.1 ETAWAT=2\n")
    method = choose_method(Records(Path("card")).card(MD_KEYWORDS), model, 300)
    per_second = 0.5 * 6 * math.pi * 2e-3 * 3e-10 / (model.beads.masses * 1.66053907e-27)
    assert method.frictions == pytest.approx(per_second * 1e-12)


def test_the_time_limit_stops_a_run_that_resume_then_ends():
    card = "NSTEP=50 NTWE=10 LANG=1"
    assert run_input(write_input("MD TIMLIM=1e-9", card)) == 0
    assert stat()["step"].max() == 0
    assert run_input(write_input("MD", card), "--resume") == 0
    assert stat()["step"].tolist() == [0, 10, 20, 30, 40, 50]


def test_multiplexed_exchange_keeps_its_counts():
    cards = "NSTEP=60 NTWE=20 LANG=1", "NREP=2 NSTEX=20 TLIST MLIST SYNC", "300 330", "2 1"
    assert run_input(write_input("RE RESCALE_MODE=2", *cards)) == 0
    assert (np.sort([stat(n)["T0"] for n in range(3)], axis=0).T == [300, 300, 330]).all()
    assert (stat(2)["proc"] == 2).all()


def test_torsions_can_weaken_with_temperature():
    job = read_job(write_input("MD RESCALE_MODE=2", ""))
    cold, hot = states_of(job, [300, 330], [1, 1], [Variant()])
    factor = math.log(2 * math.cosh(1)) / math.log(2 * math.cosh(1.1))
    assert not cold.weights
    assert hot.weights == pytest.approx({"DIH_COS13": factor})
    scaled, given = (m.terms["DIH_COS13"].parameters["k1"] for m in (model_at(job, 330), job.model))
    assert scaled == pytest.approx(factor * given)


def test_minimize_comes_before_the_first_step():
    energies = []
    for cards in (["MD"], ["MD MINIMIZE", ""]):
        assert run_input(write_input(*cards, "NSTEP=1 RESPA NTIME_SPLIT=2")) == 0
        energies.append(stat()["Epot"])
    assert energies[1] < energies[0]


@pytest.mark.parametrize(
    ("flag", "pairs"), [("", {(0, 1), (2, 3), (0, 2), (1, 3)}), ("TONLY", {(0, 1), (2, 3)})]
)
def test_each_card_of_weights_gives_states(flag, pairs):
    cards = "NSTEP=20 NTWE=10 LANG=1 PRINT_COMPON", "NREP=2 RETMIN=300 RETMAX=320 NSTEX=10 &"
    write_input("RE", *cards, f"HREMD=2 {flag}", weights="WSC=0.5\nWSC=2")
    assert run_input() == 0
    swaps = table("x_replicas/swaps.csv")
    assert set(zip(swaps["first_state"], swaps["second_state"], strict=True)) == pairs
    # The file has five decimals.
    assert stat(2)["REPULSION"][0] == pytest.approx(4 * stat(0)["REPULSION"][0], abs=2.5e-5)


@pytest.mark.slow
def test_umbrellas_act_after_the_time_of_equilibration():
    sets = ["1", "50 2 5 0.1", "0 6 9 0", "20 1 2 0.3", "1 2 0 2 9"]
    sets += ["2", "80 2 6 0.4", "0 6 9 0", "0 1 2 0", "0 3 0 2 9"]
    write_input("MD", "NSTEP=40 NTWE=10 NTWX=20 LANG=1 USAMPL EQ_TIME=1.5", "2 2 1 1", *sets)
    assert run_input() == 0
    first, last = stat(0), stat(2)
    is_on = first["step"] > 15
    expected = 50 * (first["q1"] - 0.1) ** 2 + 20 * (first["q3"] - 0.3) ** 2
    assert first["uconst"] == pytest.approx(is_on * expected, abs=1e-3)
    assert last["uconst"] == pytest.approx(is_on * 80 * (last["q1"] - 0.4) ** 2, abs=1e-3)
    assert ((first["utheta1"] > 0) == is_on).all()
    assert (last["iset"] == 2).all()
    assert not last["utheta1"].any()
    assert last["ugamma1"][-1] > 0


def test_multicanonical_rows_match_the_stat_file():
    card = "NSTEP=240 NTWE=2 LANG=1 MUCA_TMAX=600 MUCA_LEARN=200"
    assert run_input(write_input("MUCA", card)) == 0
    rows = table("x_MUCA/multicanonical.csv")
    assert rows["potential"] == pytest.approx(stat()["Epot"][1:], abs=1e-4)
    assert rows["is_final"].sum() == 20


@pytest.mark.parametrize(
    ("control", "cards", "message"),
    [
        ("MD", ["DAMAX=1"], "x.inp:3: DAMAX is not carried out"),
        ("MD", ["REST"], "run with --resume"),
        ("MD", ["LANG=2"], "x.inp:3: LANG=2 is not carried out"),
        ("MD", ["LANG=1 TBF"], "LANG and TBF exclude each other"),
        ("MD", ["RESPA MAXTIME_SPLIT=8"], "adaptive splitting"),
        ("RE", ["", ""], "RE needs a thermostat"),
        ("RE", ["LANG=1", "NREP=2 TLIST", "300 0"], "x.inp:5: a temperature of TLIST"),
        ("MUCA", ["LANG=1"], "Add MUCA_TMAX="),
        ("MUCA", ["LANG=1 MUCA_TMAX=200"], "x.inp:3: the multicanonical range"),
        ("MD", ["LANG=1 USAMPL", "1 1 0 0", "1", "5 2 3 0"], "x.inp:6: a fragment is too short"),
    ],
)
def test_what_cannot_be_run_is_refused_by_name(control, cards, message, capsys):
    assert run_input(write_input(control, *cards)) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().glob("x_*"))


@needs_mpirun
@pytest.mark.slow
def test_an_exchange_is_the_same_on_two_ranks(tmp_path):
    write_input("RE", "NSTEP=40 NTWE=10 LANG=1", "NREP=3 RETMIN=300 RETMAX=340 NSTEX=10")
    flags = "--model", "go", "--platform", "JIT", "--threads", "1"
    texts = []
    for ranks in (1, 2):
        status, _, err = mpirun(tmp_path, ranks, *flags, file="x.inp")
        assert status == 0, err
        files = [*sorted(Path().glob("x_MD00?.stat")), Path("x_replicas/exchange.csv")]
        texts.append([file.read_text() for file in files])
    assert len(texts[0]) == 4
    assert texts[0] == texts[1]
