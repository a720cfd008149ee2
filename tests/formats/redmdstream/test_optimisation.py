import os
import runpy
import shutil
import signal
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.cli import main
from openmm_cg.fitting import Evolution, Simplex, Swarm
from openmm_cg.formats.redmdstream.optimisation.reader import read_optimisation
from openmm_cg.formats.redmdstream.optimisation.table import read_table
from openmm_cg.jit.codegen.library import _compile
from support.mpi import mpirun, needs_mpirun

EXAMPLE = Path(__file__).parents[3] / "examples" / "stream-fitting"
FORMULA = """<OPTIMIZATION method="{method}">
<DATA><PARAMETER name="x" min="0" max="4"/><PARAMETER name="y" min="-2" max="2"/>
<SCORE name="F" val="f" max="100" weight="100"/></DATA>
<PROTOCOL runs="2"><VAR name="f">(x - 1)^2 + 3*(y - 0.5)^2 + x*y + 2</VAR></PROTOCOL>
<OPTIONS>{options}</OPTIONS>
</OPTIMIZATION>"""
# Where both derivatives of the formula vanish.
MINIMUM = {"x": 9 / 11, "y": 4 / 11}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("helix"), dirs_exist_ok=True)
    with chdir(folder):
        runpy.run_path("make_model.py")
    return folder


@pytest.fixture
def helix(prepared, tmp_path):
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)


def run(file="fit.xml", *flags):
    return main(["run", file, "--threads", "1", *flags])


def formula(method, options):
    Path("fit.xml").write_text(FORMULA.format(method=method, options=options))
    return Path("fit.xml")


def edit(file, old, new):
    assert old in Path(file).read_text()
    Path(file).write_text(Path(file).read_text().replace(old, new))


def best(file="fit.csv"):
    return min(read_table(Path(file)), key=lambda each: each.total)


def test_every_option_reaches_its_method():
    options = """<ITERATION size="9" number="5"/><ELITE val="3" recalc="true"/><MATING rank="true"/>
        <CROSSOVER blending="0.8" extrapolate="0.2" extrapolateFactor="0.7"/><PROB_COMPARISON/>
        <MUTATION probability="0.3" gauss="true" tolerance="0.4"/><NORMALIZE_TOTAL/>"""
    job = read_optimisation(formula("evo", options))
    assert job.plan == Evolution(
        **{"size": 9, "iterations": 5, "elite": 3, "repeats_elite": True, "mating": "rank"},
        **{"blending": 0.8, "extrapolation": 0.2, "extrapolation_factor": 0.7},
        **{"mutation": 0.3, "mutates_nearby": True, "tolerance": 0.4},
    )
    assert (job.problem.compares_by_chance, job.problem.normalises_total) == (True, True)
    options = '<ITERATION size="2" number="3"/><OMEGA val=".4"/><PSI_P val="5"/><PSI_G val="6"/>'
    assert read_optimisation(formula("pso", options)).plan == Swarm(
        size=2, iterations=3, inertia=0.4, pull_to_swarm_best=5, pull_to_own_best=6
    )
    options = """<ITERATION number="3"/><RANDOM_START/><UNITDIST val=".1"/><ALPHA val="2"/>
        <GAMMA val="3"/><RHO val="-.4"/><SIGMA val=".6"/>"""
    assert read_optimisation(formula("simplex", options)).plan == Simplex(
        iterations=3,
        start=None,
        edge=0.1,
        reflection=2,
        expansion=3,
        contraction=-0.4,
        reduction=0.6,
    )


def test_simplices_refine_the_table_of_an_evolution():
    formula("evo", '<ITERATION size="7" number="2"/><ELITE val="3"/><FILE saveTxt="evo.csv"/>')
    assert run() == 0
    header, *rows = (line.split() for line in Path("evo.csv").read_text().splitlines())
    assert " ".join(header) == "Iter Memb Elite x y Total TotalStd F FStd"
    assert "".join(row[2] for row in rows) == "00000001110000"
    formula("simplex", '<ITERATION number="40" size="2"/><FILE loadTxt="evo.csv" separator=";"/>')
    assert run() == 0
    assert read_table(Path("fit.csv"))[0].parameters == best("evo.csv").parameters
    assert best().parameters == pytest.approx(MINIMUM, abs=0.01)


@pytest.mark.parametrize(
    ("method", "expected"), [("gradient", [[2], [-1]]), ("hessian", [[2, 1], [1, 6]])]
)
def test_derivatives_are_saved(method, expected):
    formula(method, '<ACCURACY6/><FILE save="values"/>')
    assert run() == 0
    found = np.genfromtxt("values", skip_header=1)[:, 1:]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_saved_search_is_extended_but_not_changed(capsys):
    formula("pso", '<ITERATION size="4" number="6"/><SEED val="5"/><FILE save="state"/>')
    assert run() == 0
    whole = Path("fit.csv").read_text()
    edit("fit.xml", 'number="6"', 'number="3"')
    assert run() == 0
    assert Path("fit.backup1.csv").read_text() == whole
    edit("fit.xml", 'number="3"', 'number="6"')
    edit("fit.xml", 'save="state"', 'load="state" save="later"')
    assert run() == 0
    assert "Going on from the 24 runs" in capsys.readouterr().err
    assert Path("fit.csv").read_text() == whole
    edit("fit.xml", "+ 2<", "+ 3<")
    assert run("fit.xml", "--resume") == 2
    assert "the PROTOCOL changed" in capsys.readouterr().err
    assert Path("fit.csv").read_text() == whole


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"evo"', '"evolve"', ":1: unknown method"),
        ('max="4"', 'max="0"', ":2: PARAMETER runs from 0 to 0"),
        ('val="f"', 'val="ff"', ":3: unknown variable 'ff'"),
        ('name="F"', 'name="x"', "two columns would be called 'x'"),
        ('runs="2"', 'runs="0"', ":4: runs of PROTOCOL is 0"),
        ("<ELITE/>", '<ELITE size="4"/>', ":5: size of ELITE is 4. Make it from 0 to 3"),
        ("<ELITE/>", '<OMEGA val="1"/>', ":5: unknown tag in OPTIONS 'OMEGA'"),
        ("<ELITE/>", '<MATING type="rank" fitness="true"/>', "fitness and rank"),
        ("<ELITE/>", '<FILE saveTxt="fit.xml"/>', "already the optimisation file"),
        ("<ELITE/>", '<FILE load="fit.xml"/>', "not the state of an optimisation"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(old, new, message, capsys):
    edit(formula("evo", '<ITERATION size="4" number="2"/><ELITE/>'), old, new)
    assert run() == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["fit.xml"]


@pytest.mark.slow
@pytest.mark.usefixtures("helix")
def test_a_blow_up_scores_worst_and_no_kernel_is_compiled_again(capsys):
    assert run("score.xml") == 0
    compiled = _compile.cache_info().misses
    edit("grid.xml", 'min="0.5" max="6"', 'min="2.56" max="1e5"')
    edit("grid.xml", '<STEPS val="1"/>', '<STEPS val="0"/>')
    assert run("grid.xml") == 0
    assert [each.total == 2 for each in read_table(Path("grid.csv"))] == [False, False, True, True]
    assert capsys.readouterr().err.count("gets the worst score") == 2
    assert _compile.cache_info().misses == compiled


@pytest.mark.slow
@pytest.mark.usefixtures("helix")
def test_inversion_recovers_the_bond_and_compiles_once():
    edit("helix.xml", '"kBond">2.56', '"kBond">8')
    edit("score.xml", "50 ps", "150 ps")
    edit("ibi.xml", 'number="3"', 'number="5"')
    compiled = _compile.cache_info().misses
    assert run("ibi.xml") == 0
    assert _compile.cache_info().misses <= compiled + 1
    r, energy, _ = np.loadtxt("bonds.table").T
    near = abs(r - 5.92) < 0.9
    assert 2 * np.polyfit(r[near], energy[near], 2)[0] == pytest.approx(2.56, rel=0.15)


@pytest.mark.slow
@pytest.mark.usefixtures("helix")
def test_inversion_keeps_the_hand_of_dihedrals(capsys):
    measure = (
        '<DISTRIBUTION name="turns" type="dihedral" bondrule="strand" {}</DISTRIBUTION></ANALYZE>'
    )
    edit("reference.xml", "1 ns", "100 ps")
    edit(
        "reference.xml",
        "</ANALYZE>",
        measure.format('min="-180" max="180" bins="90"><TXTFILE save="t"/>'),
    )
    edit("score.xml", "</ANALYZE>", measure.format('ref="wanted"><TXTFILE save="unwritten"/>'))
    edit(
        "score.xml",
        "<SIMULATION",
        '<DISTRIBUTION name="wanted"><TXTFILE file="t"/></DISTRIBUTION><SIMULATION',
    )
    edit("ibi.xml", '"angles" save="angles.table"', '"turns"')
    assert run("reference.xml") == run("ibi.xml") == 0
    assert "TXTFILE gives no output" in capsys.readouterr().err
    # The helix has dihedrals of 16° by IUPAC's sign. A mirrored table would miss by far more.
    assert read_table(Path("ibi.csv"))[0].scores["turns"] < 0.15
    angle, energy, _ = np.loadtxt("turns.table")[8:-8].T
    assert angle[energy.argmin()] == pytest.approx(-16, abs=7)


@pytest.mark.slow
@pytest.mark.usefixtures("helix")
@pytest.mark.parametrize(
    ("method", "rows"),
    [("pso", 8), ("simplex", 9), ("random", 6), ("gradient", 8), ("hessian", 9), ("cmaes", 8)],
)
def test_the_other_examples_run(method, rows):
    assert run(f"{method}.xml", "--steps", "600") == 0
    totals = [each.total for each in read_table(Path(f"{method}.csv"))]
    assert len(set(totals)) == len(totals)
    # Each of the three iterations of a simplex tries two points, and two more if it reduces.
    assert len(totals) in (range(rows, rows + 7, 2) if method == "simplex" else [rows])


@pytest.mark.slow
@needs_mpirun
@pytest.mark.usefixtures("helix")
def test_ranks_and_killed_processes_give_the_table_of_one_process(tmp_path):
    edit("evo.xml", 'size="4"', 'size="2"')
    assert run("evo.xml") == 0
    table, state = Path("evo.csv"), Path("evo.csv.checkpoint")
    alone = table.read_text()
    status, out, err = mpirun(tmp_path, 2, file="evo.xml")
    assert (status, out.count("Lowest total")) == (0, 1), err
    assert "processes: 2" in err
    assert table.read_text() == alone

    state.unlink()
    command = [sys.executable, "-m", "openmm_cg.cli", "run", "evo.xml", "--threads", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as job:
        while job.poll() is None and not (state.exists() and state.read_text().count("\n") > 2):
            time.sleep(0.005)
        os.kill(job.pid, signal.SIGKILL)
        # The workers hold the pipe too, so this shows that they end with their parent.
        job.communicate(timeout=20)
    assert table.read_text() != alone
    assert run("evo.xml", "--resume") == 0
    assert table.read_text() == alone
