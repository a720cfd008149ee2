from pathlib import Path

import pytest

import openmm_cg as cg
from openmm_cg.formats.runs import read_run
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.methods import Langevin, VelocityVerlet
from support.runs import NVE, spring_chain, write_control


def read(*extra_lines, **changes):
    return read_run(write_control(*extra_lines, **changes), Overrides())[0]


def test_a_model_without_any_mass_is_refused():
    model = spring_chain()
    model.beads.masses[:] = 0
    cg.save(model, "molecule.sxml")
    with pytest.raises(cg.InputError, match=r"input\.ctl:1: every bead .* has a mass of 0"):
        read()


def test_two_lists_for_one_term_are_refused():
    with pytest.raises(cg.InputError, match=r"input\.ctl:9: replica_weights has a name twice"):
        read(replica_temperatures="300,320", replica_weights="HARM:1,0.9;HARM:1,0.5")


def test_keywords_become_settings(caplog):
    settings = read(T_sim=250, freqTranRot=10, number_of_processors=1, number_of_steps="1e10")
    assert settings.dynamics == Langevin(step_size=0.02, temperature=300, friction=2)
    assert (settings.steps, settings.initial_temperature, settings.seed) == (10**10, 250, 1)
    assert (settings.rigid_motion_period, settings.threads) == (10, 1)
    assert [(output.path, output.period) for output in settings.outputs] == [(None, 100)]
    assert not caplog.records


def test_langevin_starts_at_the_bath_temperature_unless_told_otherwise():
    assert read(T_end=280).initial_temperature == 280


def test_comments_aliases_case_quotes_and_repeats(caplog):
    settings = read(
        *("# dt 1", "* dt 2", "  // dt 3", "", "DT\t2e-2 and a comment", "integration YES"),
        *("xyz_freq 5", 'xyz_file "my run.xyz"', "shake no", "restart no", "BD no", "step 0"),
        **NVE,
        printfreq=0,
    )
    assert settings.dynamics == VelocityVerlet(0.02)
    assert (settings.outputs[0].path, settings.outputs[0].period) == (Path("my run.xyz"), 5)
    assert not caplog.records


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(encoding):
    path = write_control("# 3.2 Å")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert read_run(path, Overrides())[0].dynamics == Langevin(0.02, 300, 2)


def test_the_command_line_wins():
    path = write_control(number_of_steps=None, number_of_processors=2)
    settings = read_run(path, Overrides(steps=0, threads=1, platform="CPU"))[0]
    assert (settings.steps, settings.threads, settings.platform) == (0, 1, "CPU")


def test_an_input_is_found_beside_the_control_file(tmp_path, monkeypatch):
    path = write_control(out_file="run.out", outfreq=1).resolve()
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert (
        read_run(path, Overrides())[0].outputs[0].path.resolve() == tmp_path / "elsewhere/run.out"
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("number_of_step 5", "nearest known one is 'number_of_steps'"),
        ("dt 0.01", "contradicts 'dt 0.02' on line 3"),
        ("NVE yes", "conflicts with 'langevin yes' on line 4"),
        ("outfreq -5", "cannot be -5"),
        ("outfreq 2.5", "whole number"),
        ("T_sim 300,5", "decimal point"),
        ("T_sim nan", "finite"),
        ("T_sim = 300", "no '='"),
        ("T_sim # K", "has no value"),
        ("shake maybe", "yes or no"),
        ("NVE_alg_type Verlet", "'VelocityVerlet'"),
        ("number_of_processors 0", "above 0"),
        ("dcdfreq 10", "needs 'dcd_file'"),
        ("momentum absent.mom", "no file 'absent.mom'"),
        ("out_file molecule.sxml\noutfreq 1", "already the input named on line 1"),
        ("out_file input.ctl\noutfreq 1", "already the control file"),
        ("xyz_file a\nout_file ./a\noutfreq 1\nxyzfreq 1", "already written for line 9"),
        ("dcd_file .\ndcdfreq 1", "is a folder"),
        ("out_file input.ctl/a\noutfreq 1", "is a file"),
    ],
)
def test_a_bad_line_is_named_with_a_remedy(line, message):
    with pytest.raises(cg.InputError, match=rf"^input\.ctl:8: .*{message}") as caught:
        read(line)
    assert caught.value.remedy


@pytest.mark.parametrize("keyword", ["xml", "number_of_steps", "dt", "T_end", "gamma", "langevin"])
def test_nothing_physical_has_a_default(keyword):
    with pytest.raises(cg.InputError, match=rf"^input\.ctl.*Add .*'{keyword} "):
        read(**{keyword: None})


def test_constant_energy_needs_starting_velocities():
    with pytest.raises(cg.InputError, match="needs 'T_sim'"):
        read(**{**NVE, "T_sim": None})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gamma 2", "has no effect without langevin"),
        ("T_end 300", "has no effect"),
        ("shake_tol 0.01", "has no effect without shake"),
        ("dcd_file run.dcd", "has no effect without dcdfreq"),
        ("printfreq 100 000", "'000', which is read as a comment"),
    ],
)
def test_what_has_no_effect_draws_a_warning(line, message, caplog):
    read(line, **NVE)
    (warning,) = caplog.messages
    assert warning.startswith("input.ctl:7: ")
    assert message in warning


def test_rigid_bonds_need_constraints_to_be_on():
    cg.save(spring_chain(rigid=True), "rigid.sxml")
    with pytest.raises(cg.InputError, match=r'input\.ctl:1: .*shake="true"'):
        read(xml="rigid.sxml")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 3\n" * 7, r"p\.mom: the file has 7 vectors, and the model 8"),
        ("1 2 3\n1 2\n", r"p\.mom:2: a vector has 3 components"),
        ("10\n1 2 x\n", r"p\.mom:2: .*'x'"),
    ],
)
def test_bad_momenta(content, message):
    Path("p.mom").write_text(content)
    with pytest.raises(cg.InputError, match=message):
        read(momentum="p.mom")


def test_a_model_is_not_taken_for_a_control_file():
    write_control()
    with pytest.raises(cg.InputError, match="not a RedMD control file"):
        read_run(Path("molecule.sxml"), Overrides())
