"""The topologies that restate built-in models give their energies."""

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from support.energies import assert_same_forces, kcal_energies, simulation_on
from support.topologies import EXAMPLES


def shaken(model):
    noise = np.random.default_rng(0).normal(0, 0.05, (len(model.beads), 3))
    model.positions = model.beads.positions + noise
    return model


@pytest.mark.parametrize(
    ("name", "file", "ours", "theirs"),
    [
        ("ribosome", "1a36.pdb.gz", {"KSEC": 2}, {"KSEC": 2}),
        ("dna", "1bna.cif.gz", {}, {}),
        ("dna", "1bna.pdb.gz", {}, {}),
        ("rna", "1ehz.pdb.gz", {}, {}),
        ("rna", "1ehz.pdb.gz", {"prediction": True}, {"tertPredFF": True}),
    ],
)
def test_the_energies_of_the_built_in_model(structures, name, file, ours, theirs):
    common = {"secondary": structures / "1ehz.pdb.out.gz"} if name == "rna" else {}
    by_rules = cg.build(structures / file, EXAMPLES / f"{name}.xml", **common, **ours)
    built_in = cg.build(structures / file, name, **common, **theirs)
    np.testing.assert_array_equal(by_rules.beads.masses, built_in.beads.masses)
    expected = kcal_energies(shaken(built_in))
    assert kcal_energies(shaken(by_rules)) == pytest.approx(expected, rel=1e-9)


def test_two_bead_dna_rests_in_its_structure_and_runs_compiled(structures):
    model = cg.build(structures / "1bna.pdb.gz", EXAMPLES / "dna-two-beads.xml")
    energies = kcal_energies(model)
    del energies["LJ"]
    # Eight G-C pairs and four A-T pairs, with 1.5 kcal/mol in each hydrogen bond.
    expected = {"HARM": 0, "ANGLE_HARM": 0, "DIH_HARM": 0, "pairing": -1.5 * (8 * 3 + 4 * 2)}
    assert energies == pytest.approx(expected, abs=1e-8)
    shaken(model)
    states = [
        simulation_on(p, model).context.getState(getForces=True) for p in ("JIT", "Reference")
    ]
    assert_same_forces(*(state.getForces(asNumpy=True)._value for state in states))


def test_the_command_line(tmp_path, capsys):
    output = tmp_path / "helix.sxml"
    command = [
        "build",
        f"{EXAMPLES}/helix.pdb",
        "--model",
        f"{EXAMPLES}/rna.xml",
        "-o",
        str(output),
    ]
    assert main([*command, "--set", "bondK=2*ijK"]) == 0
    np.testing.assert_allclose(cg.load(output).terms["HARM"].parameters["k"], 2.88 * 418.4)
    assert main([*command, "--set", "bondk=3"]) == 2
    assert "'bondK'" in capsys.readouterr().err


@pytest.mark.parametrize("is_given", [True, False])
def test_a_trace_is_said_to_lack_base_pairs_only_if_none_are_given(is_given, caplog):
    settings = {"secondary": EXAMPLES / "helix.dbn"} if is_given else {}
    cg.build(EXAMPLES / "helix.pdb", EXAMPLES / "rna.xml", **settings)
    assert ("no base pairs" in caplog.text) != is_given
