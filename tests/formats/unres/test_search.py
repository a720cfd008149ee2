import gzip
import re
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.formats.unres.angles import read_conformations
from openmm_cg.model.internal import GAMMA
from openmm_cg.sampling.annealing import Relaxation, Restart
from support.mpi import mpirun, needs_mpirun
from support.unres import RESIDUES, read_job, run_input, write_helix, write_input

SMALL = "NCONF=3 NSEED=1 N1=1 N2=1 N6=1 NSTMAX=12 NBANKTM=4 DIFCUT=60 ICMAX=0 NBANKM=6"
SEQUENCE = " ".join(f"{name:<3}" for name in ["D", *RESIDUES, "D"])
FILES = ("history", "seed", "bank", "bank1", "rbank", "bankt", "alpha", "alpha1")


def write_search(control, *cards, iterations=2):
    write_input(f"{control} MINIMIZE", f"MAXMIN={iterations}", *cards)


def written():
    return {name: Path(f"x.CSA.{name}").read_text() for name in FILES}


def history():
    rows = [line.split() for line in Path("x.CSA.history").read_text().splitlines()]
    return np.array([row for row in rows if len(row) == 11], float)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("control", "card"),
    [
        ("CSA", "NCONF=10 NSEED=1 N1=0 N2=0 N6=5 IS2=3 NSTMAX=150 ESTOP=0.4"),
        ("MCM", "MAXTRIAL=10 RANFRACT=0.2 TMIN=50"),
    ],
)
def test_the_native_state_is_found_from_random_starts(control, card, capsys):
    cards = f"{control} MINIMIZE PDBREF RAND_CONF", "TOLF=0.1 RTOLF=0.1", card
    write_input(*cards, molecule=[write_helix(), "10", SEQUENCE])
    assert run_input() == 0
    assert float(re.search(r"([\d.]+) Å from", capsys.readouterr().out)[1]) < 0.2
    if control == "CSA":
        first, best = history()[[0, -1], 6]
    else:
        rows = np.loadtxt("x.stat")
        first, best = rows[0, 8], rows[:, 8].min()
    assert best < first - 0.5


def test_a_resumed_search_equals_an_uninterrupted_one(capsys):
    write_search("CSA", SMALL)
    assert run_input() == 0
    whole = written()
    write_search("CSA TIMLIM=1e-9", SMALL)
    assert run_input() == 0
    assert "ended at TIMLIM, after 3 " in capsys.readouterr().out
    write_search("CSA", SMALL)
    assert run_input("x.inp", "--resume", "--steps", "6") == 0
    write_search("CSA", f"{SMALL} IRESTART=1")
    assert run_input() == 0
    assert written() == whole
    write_search("CSA", f"{SMALL} IRESTART=1 CUT2=4")
    assert run_input() == 2
    assert "the CSA card changed" in capsys.readouterr().err
    assert written() == whole


@pytest.mark.slow
@needs_mpirun
def test_the_bank_is_the_same_on_two_processes_and_two_ranks(tmp_path):
    write_search("CSA", SMALL)
    assert run_input() == 0
    alone = written()
    assert run_input("x.inp", "--threads", "2") == 0
    assert written() == alone
    status, _, err = mpirun(tmp_path, 2, "--model", "go", "--platform", "Reference", file="x.inp")
    assert status == 0, err
    assert "Processes: 2" in err
    assert written() == alone


def test_a_minimum_on_the_jit_does_not_depend_on_those_before():
    write_search("CSA", SMALL, iterations=20)
    job, rng = read_job(), np.random.default_rng(0)
    relax = Relaxation(job.model, job.minimiser, "JIT")
    start, other = job.random_conformation(rng), job.random_conformation(rng)
    first = relax(start)
    relax(other)
    assert relax(start) == first


def test_the_cutoff_falls_geometrically_and_runs_differ():
    write_search("CSA", "NCONF=4 NSEED=1 N1=1 N2=1 N6=2 NSTMAX=16 NTOTAL=8 CUT2=8 JEND=2")
    assert run_input() == 0
    first, second = history().reshape(2, 4, 11)
    np.testing.assert_allclose(first[:, 3] / first[0, 3], [1, 1 / 2, 1 / 4, 1 / 4], rtol=0.01)
    assert first[0, 6] != second[0, 6]


def test_the_bank_grows_until_its_limit(capsys):
    write_search("CSA", "NCONF=2 NSEED=4 N1=1 N2=0 N6=0 ICMAX=0 NBANKM=5", iterations=1)
    assert run_input() == 0
    assert "ended at ICMAX" in capsys.readouterr().out
    assert set(history()[:, 10]) == {2, 4}


def test_parameters_and_starts_come_from_their_files(capsys):
    write_search("MCM", "MAXACC=0", iterations=50)
    assert run_input() == 0
    Path("x.int").rename("x.intin")
    native = np.loadtxt("x.stat")[8]
    write_search("CSA", "NCONF_IN=1")
    lines = ["2", "1 1", "99", "1 1 0 0 0 1 0 0 1 3", "4 2 1", "1", "99 2 5", f"{native + 0.01}"]
    Path("x.CSA.in").write_text("\n".join([*lines, "3 0", "0 20 720", "0 4 0.5", "2"]))
    Path("x.inp.gz").write_bytes(gzip.compress(Path("x.inp").read_bytes()))
    assert run_input("x.inp.gz") == 0
    assert "ended at ESTOP, after 2 " in capsys.readouterr().out
    assert len(Restart.read(Path("x.CSA.restart")).progress.bank) == 2


def test_idle_keywords_draw_a_warning_whatever_the_input_is_called(caplog):
    read_job(write_input("CSA", "RMSCUT=3").rename("x.in"))
    assert "x.in:3: no effect from RMSCUT" in caplog.text


def test_mcm_varies_only_its_windows():
    write_search("MCM", "MAXACC=3 NWINDOW=1 TMIN=1e6 NO_PRINT_STAT", "6 7", iterations=1)
    assert run_input() == 0
    job = read_job()
    frames = [positions for _, positions in read_conformations(Path("x.int"), job)]
    gammas = job.sites.measure(np.array(frames)).angles[:, GAMMA]
    turned = np.abs(np.angle(np.exp(1j * (gammas - gammas[0])))).max(axis=0)
    assert len(frames) == 4
    assert np.delete(turned, [5, 6]).max() < 0.3 < turned[5:7].max()
    assert not Path("x.stat").exists()


@pytest.mark.parametrize(
    ("control", "cards", "message"),
    [
        ("CSA", ["N3=2"], "x.inp:3: N3=2 is not carried out"),
        ("CSA", ["IREF=1"], "x.inp:3: IREF=1 is not carried out"),
        ("CSA", ["IS1=9"], "IS1 is above IS2"),
        ("CSA", ["IRESTART=1"], "there is no x.CSA.restart"),
        ("CSA", ["NCONF_IN=1"], "there is no file 'x.intin'"),
        ("MCM", ["NWINDOW=1", "4 40"], "x.inp:4: there are no residues 4 to 40"),
        ("MCM", ["TMIN=400 TMAX=300"], "TMIN is above TMAX"),
    ],
)
def test_bad_cards_are_refused_by_name(control, cards, message, capsys):
    write_input(control, *cards)
    assert run_input() == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["helix.pdb", "x.inp"]
