import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from openmm import unit

import openmm_cg as cg
from openmm_cg.builders.parameters import read_forcefield
from openmm_cg.structure import read_structure

FROM_STRUCTURES = ("enm", "ribosome", "hivp", "nucleosome", "reach")
OPTIONS = [(model, name) for model in FROM_STRUCTURES for name in read_forcefield(model)["options"]]


@pytest.fixture(scope="module")
def structure(prody_data):
    return read_structure(prody_data / "pdb3mht.pdb")


def numbers(model):
    columns = []
    for term in model.terms.values():
        columns += term.parameters.values()
        columns.append(term.rigid if isinstance(term, cg.Term) else [term.cutoff])
    return np.concatenate(columns)


@pytest.mark.parametrize(("model", "name"), OPTIONS)
def test_every_option_changes_the_model(structure, model, name):
    if name.endswith("inter"):
        chains = np.where(structure.residues.numbers < 100, "X", "Y")
        structure = replace(structure, residues=replace(structure.residues, chains=chains))
    default = read_forcefield(model)["options"][name].get("value", 1)
    changed = cg.build(structure, model, **{name: True if default is False else 0.9 * default})
    assert not np.array_equal(numbers(changed), numbers(cg.build(structure, model)))


@pytest.mark.parametrize(
    "k", ["2.5", 2.5, np.float64(2.5), 1046 * unit.kilojoule_per_mole / unit.nanometer**2]
)
def test_a_setting_is_a_string_a_number_or_a_quantity(structure, k):
    assert cg.build(structure, "enm", kCC=k).terms["HARM"].parameters["k"].max() == pytest.approx(
        1046
    )


def test_angles_and_lengths_are_converted(structure):
    model = cg.build(structure, "hivp", thetaAlpha=85 * unit.degree, cutoff=15 * unit.angstrom)
    assert model.terms["ANGLE_QUAR"].parameters["theta0"] == pytest.approx(np.radians(85))
    assert model.terms["NLMORSE"].cutoff == pytest.approx(1.5)
    assert "cutoff=15" in model.description


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("ribosom", {}, "unknown model 'ribosom'.*'ribosome'"),
        ("enm", {"cutoffcc": 9}, "unknown enm option 'cutoffcc'.*'cutoffCC'"),
        ("enm", {"cutoffCC": "9 A"}, r"cutoffCC \(in Å\) must be a finite number"),
        ("enm", {"cutoffCC": "8,5"}, "decimal point"),
        ("enm", {"cutoffCC": float("nan")}, "finite"),
        ("enm", {"cutoffCC": 0}, "more than zero"),
        ("enm", {"kCC": -1}, "zero or more"),
        ("enm", {"cutoffCC": 8 * unit.kelvin}, "quantity that converts to Å"),
        ("hivp", {"rigid": "maybe"}, "true or false"),
        ("hivp", {"thetaAlpha": 120}, "second minimum"),
        ("enm", {"assembly": "1"}, "already read"),
    ],
)
def test_bad_settings_are_refused(structure, model, settings, message):
    with pytest.raises(cg.InputError, match=message):
        cg.build(structure, model, **settings)


def test_building_saving_and_loading_need_no_openmm(villin, tmp_path):
    script = f"""
import sys
from openmm_cg import builders, formats
assert not {{"numpy", "scipy", "openmm"}} & sys.modules.keys()
formats.save(builders.build({str(villin)!r}, "hivp"), "villin.sxml")
formats.load("villin.sxml")
assert "openmm" not in sys.modules
"""
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stderr
