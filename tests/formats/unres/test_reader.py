from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.common.errors import InputError
from openmm_cg.formats.unres.output import PdbWriter
from support.runs import write_control
from support.unres import read_job, run_input, write_helix, write_input

SEQUENCE = ["7", " D   Cys Ala gly LEU Cys D"]
BRIDGE = "2 2 6\n1 2 6"


def test_cards_in_any_case_go_on_after_an_ampersand():
    write_input(f"{'minimize seed = -7':79}&\n TimLim=2", "maxmin=12 &\ntolf=1.0d-3")
    job = read_job()
    assert (job.seed, job.time_limit, job.minimiser.iterations) == (7, 120, 12)
    assert job.minimiser.tolerance == pytest.approx(4.184e-3)
    assert (len(job.sites), job.bead(2)) == (10, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_other_editors(encoding):
    path = write_input("")
    path.write_bytes(path.read_text().rstrip().replace("\n", "\r\n").encode(encoding))
    assert read_job().title == "A test"


def test_a_sequence_with_chains_and_a_disulfide():
    molecule = ["10", "xcagXGLcax"]
    write_input("ONE_LETTER EXTCONF", molecule=molecule, bridges="2 2 8\n1 2 8")
    job = read_job(model="united")
    labels = map(job.model.beads.label, job.model.terms["STRAIN"].beads[0])
    assert list(labels) == ["CB of CYS A:1", "CB of CYS B:3"]


def test_a_start_and_a_reference_from_angles():
    def angles(gamma):
        return ["100 " * 5, f"{gamma} " * 4, "130 " * 5, "-70 " * 5]

    tail = ["NFRAG=1 IFRAG=2,6 WFRAG=1", *angles(50), *angles(-120)]
    write_input("REFSTR CONSTR_DIST=1", molecule=SEQUENCE, tail=tail)
    job = read_job(model="beta40")
    beads, alphas = job.model.beads, job.beads_between(2, 5)[None]
    assert np.degrees(beads.dihedrals(alphas)) == pytest.approx([-120])
    job.model.positions = job.reference
    assert np.degrees(beads.dihedrals(alphas)) == pytest.approx([50])
    assert job.simulation().term_energies()["FRAGMENTS"] == pytest.approx(0, abs=1e-9)


def test_a_random_start_follows_the_seed_and_the_restraints():
    def start(seed):
        write_input(f"RAND_CONF SEED={seed}", molecule=SEQUENCE, dihedrals="1\n0\n5 60 5")
        return read_job(model="united").model.beads

    beads = start(1)
    assert np.array_equal(beads.positions, start(1).positions)
    assert not np.allclose(beads.positions, start(2).positions)
    assert 55 < np.degrees(beads.dihedrals(np.array([[0, 2, 4, 5]]))[0]) < 65


@pytest.mark.parametrize(
    ("model", "factors"),
    [
        ("go", {"HARM": 2, "ANGLE_HARM": 3, "DIH_COS13": 0.5, "REPULSION": 4}),
        ("hivp", {"HARM": 2, "ANGLE_QUAR": 3, "DIH_HARM": 0.5, "MORSE": 4}),
        ("sop", {"FENE": 2, "NATIVE": 4, "REPULSION": 4}),
    ],
)
def test_weights_scale_terms(model, factors, caplog):
    def energies(weights):
        write_input("", weights=weights)
        job = read_job(model=model)
        job.model.positions = job.built_positions + np.random.default_rng(1).normal(
            0, 0.02, job.built_positions.shape
        )
        return job.simulation().term_energies()

    plain = energies("")
    scaled = energies("WBOND=2 WANG=3 WTOR=.5 WLONG=4 SCALSCP=1.5 WELEC=7 WTURN3=1 WTURN6=0")
    assert {name: scaled[name] / plain[name] for name in factors} == pytest.approx(factors)
    assert "WTURN3" in caplog.text
    assert "WTURN6" not in caplog.text
    assert "WELEC" in caplog.text


def test_weights_mean_what_the_united_builder_means(caplog):
    write_input("", weights="WLONG=4 SCALSCP=1.5 WELEC=7 WVDWPP=2 WSCLOC=3 WTOR=0")
    weights = {"WSC": 4, "WSCP": 6, "WELEC": 7, "WVDWPP": 2, "WSCLOC": 3, "WTOR": 0}
    terms = read_job(model="united").model.terms
    for name, term in cg.build("helix.pdb", "united", **weights).terms.items():
        for parameter, values in term.parameters.items():
            np.testing.assert_allclose(terms[name].parameters[parameter], values)
    assert "no effect" not in caplog.text


def test_rescale_mode_softens_torsions_at_t_bath():
    def stiffness(control):
        write_input(control)
        return read_job().model.terms["DIH_COS13"].parameters["k1"]

    factor = np.log(2 * np.cosh(1)) / np.log(2 * np.cosh(2))
    np.testing.assert_allclose(stiffness("RESCALE_MODE=2 T_BATH=600"), factor * stiffness(""))


@pytest.mark.parametrize(
    ("control", "parts", "message"),
    [
        ("THREAD=5", {}, r"x.inp:2: THREAD is not carried out"),
        ("BOXX=50", {}, "BOXX is not carried out"),
        ("RESCALE_MODE=1", {}, "RESCALE_MODE=1 is not carried out"),
        ("&\nMINIMISE", {}, r"x.inp:3: unknown keyword 'MINIMISE'.*'MINIMIZE'"),
        ("MD CSA", {}, "MD and CSA exclude each other"),
        ("TIMLIM=soon", {}, "TIMLIM must be a finite number"),
        ("PDBOUT=0", {}, "PDBOUT takes no value"),
        ("MINIMIZE", {"weights": "WSC=1"}, r":3: unknown keyword 'WSC' on the minimiser's card"),
        ("", {"weights": "WSC=1 WSCC=2"}, "are one weight"),
        ("", {"bridges": "1 3"}, r":5: residue 3 is not a cysteine"),
        ("", {"tail": ["", "7"]}, r":8: the input is complete"),
        ("PDBSTART", {"molecule": ["none.pdb"]}, r":4: there is no file 'none.pdb'"),
        ("EXTCONF", {"molecule": ["3", "ALA ALA ALA"]}, "lacks an end group"),
        ("EXTCONF", {"molecule": ["5", "XAAAX"]}, "need ONE_LETTER"),
        ("EXTCONF PDBREF", {"molecule": ["helix.pdb", *SEQUENCE]}, "PDB file has ALKEAFSV"),
        ("", {"molecule": SEQUENCE}, "ends before the angles THETA of the start"),
        ("MAP=1", {"tail": ["PHI RES1=2 RES2=5 FROM=0 TO=9 NSTEP=1"]}, "from 4 to 10"),
    ],
)
def test_refusals(control, parts, message):
    write_helix()
    write_input(control, **parts)
    with pytest.raises(InputError, match=message):
        read_job(model="united")


def test_a_model_must_be_chosen_and_fit(capsys):
    assert main(["run", str(write_input("EXTCONF", molecule=SEQUENCE, bridges=BRIDGE))]) == 2
    assert "--model united" in capsys.readouterr().err
    assert run_input(model="go") == 2
    assert "built from a structure" in capsys.readouterr().err
    assert run_input(model="dna") == 2
    assert "not one of our protein models" in capsys.readouterr().err
    assert run_input(write_control()) == 2
    assert "--model is for structures and UNRES inputs" in capsys.readouterr().err


def test_our_pdb_is_read_back_with_unres_pdb():
    write_input("EXTCONF", molecule=SEQUENCE, bridges=BRIDGE)
    job = read_job(model="united")
    written = job.model.beads.positions
    Path("start.pdb").write_text(PdbWriter(job).text(1, written, {}))
    write_input("PDBSTART UNRES_PDB", molecule=["start.pdb"])
    model = read_job(model="united").model
    np.testing.assert_allclose(model.beads.positions, written, atol=1e-4)
    assert "STRAIN" in model.terms
