"""OpenMM takes seconds to set these terms up, so the tests share one model and few Contexts."""

import csv
import json

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.builders import united
from openmm_cg.builders.parameters import read_parameters
from openmm_cg.common.errors import InputError
from openmm_cg.structure import read_structure
from support.energies import KCAL, assert_same_forces, simulation_on
from support.formulas import measure
from support.platforms import PLATFORMS
from support.united import TABLES, depth_of, pair_energies, side_pair, unit

CHAINS = ["GLCFPIWAKT", "EDLKGGVCPR"]
TERMS = ["SC", "SCP", "ELEC", "VDWPP", "BOND", "ANG", "SCLOC", "TOR", "STRAIN"]


def peptides(**settings):
    return united.build_from_chains(CHAINS, read_parameters("united", settings), [(2, 17)])


def shaken(**settings):
    model = peptides(**settings)
    model.beads.positions[model.beads.fragments == 1] += [0.1, 0.2, -1.2]
    model.beads.positions += np.random.default_rng(0).normal(0, 0.03, (len(model.beads), 3))
    return model


MODEL = shaken()
POSITIONS = MODEL.beads.positions


@pytest.fixture(scope="module")
def reference():
    return simulation_on("Reference", MODEL)


def energies_at(simulation, positions):
    simulation.context.setPositions(positions)
    return {name: energy / KCAL for name, energy in simulation.term_energies().items()}


def alone(pair, axes, separation):
    """Positions at which only the side chains of these two residue types are near each other."""
    beads = MODEL.beads
    positions = POSITIONS * 1e4 + 100
    alphas = list(np.flatnonzero(beads.names == "CA"))
    for kind, axis, site in zip(pair, axes, (np.zeros(3), separation), strict=True):
        alphas.remove(alpha := next(a for a in alphas if beads.residue_names[a] == kind))
        positions[alpha] = (np.array(site) - 2 * np.array(axis)) / 10
        positions[alpha + (kind != "GLY")] = np.array(site) / 10
    return positions


def assert_forces_are_slopes(simulation):
    direction = np.random.default_rng(1).normal(size=POSITIONS.shape)
    up, down = (energies_at(simulation, POSITIONS + step * direction) for step in (1e-7, -1e-7))
    simulation.context.setPositions(POSITIONS)
    for group, name in enumerate(up):
        forces = np.array(simulation.context.getState(forces=True, groups={group}).getForces(True))
        slope = KCAL * (up[name] - down[name]) / 2e-7
        assert -(forces * direction).sum() == pytest.approx(slope, rel=1e-5), name


def test_pair_terms_follow_their_formulas(reference):
    energies = energies_at(reference, POSITIONS)
    assert list(energies) == TERMS
    for name, expected in pair_energies(MODEL.beads, POSITIONS).items():
        assert energies[name] == pytest.approx(expected, rel=1e-9)


def test_local_terms_follow_their_formulas(reference):
    start, rows = peptides().beads.positions, {n: t.beads for n, t in MODEL.terms.items()}

    def cosines(positions):
        arms = [[unit(positions[b] - positions[row[0]]) for b in row[1:]] for row in rows["SCLOC"]]
        return np.array([[u @ a, u @ b, np.linalg.det([u, a, b])] for u, a, b in arms])

    stretch = 10 * (measure(POSITIONS, rows["BOND"]) - measure(start, rows["BOND"]))
    twist = measure(POSITIONS, rows["TOR"]) - np.radians(50)
    expected = {
        "BOND": 50 * stretch**2,
        "ANG": 10 * (measure(POSITIONS, rows["ANG"]) - np.radians(105)) ** 2,
        "SCLOC": 10 * (cosines(POSITIONS) - cosines(start)) ** 2,
        "TOR": 0.1 * (1 - np.cos(twist)) + 0.3 * (1 - np.cos(3 * twist)),
        "STRAIN": 5 * (10 * measure(POSITIONS, rows["STRAIN"]) - 3.4) ** 2,
    }
    assert [len(rows[name]) for name in expected] == [18 + 17, 16, 17, 14, 1]
    energies = energies_at(reference, POSITIONS)
    for name, values in expected.items():
        assert energies[name] == pytest.approx(values.sum(), rel=1e-9)


def test_forces_are_slopes(reference):
    assert_forces_are_slopes(reference)


def test_worked_values(reference, shared):
    cases = json.loads((shared / "data/unres/gbv1997_worked_values.json").read_text())["cases"]
    assert len(cases) == 7
    for case in cases:
        positions = alone((case["res_i"], case["res_j"]), (case["u_i"], case["u_j"]), case["r_ij"])
        expected = case["u_main"] + case["u_core"]
        assert energies_at(reference, positions)["SC"] == pytest.approx(expected, abs=1e-9)


def test_the_tables_are_the_published_ones(shared):
    def rows(name):
        text = (shared / f"data/unres/gbv1997_{name}.tsv").read_text()
        return csv.DictReader(text.splitlines(), delimiter="\t")

    for row in rows("pairs"):
        assert depth_of(row["res_a"], row["res_b"]) == float(row["eps0_kcal_mol"])
    columns = {"sigma": "sigma0_A", "r0": "r0_A", "chip": "chi_prime"}
    for row in rows("residues"):
        for name in [*columns, "kappa", "alpha"]:
            assert TABLES["residues"][row["res"]][name] == float(row[columns.get(name, name)])


def test_two_lysines_repel_all_the_way_through_the_pole(reference):
    axes = np.array([[1.0, 0, 0], [-1.0, 0, 0]])
    gaps = np.outer([12, 11, 10.36, 10, 6, 1], [1, 0, 0])
    energies = [energies_at(reference, alone(["LYS"] * 2, axes, gap))["SC"] for gap in gaps]
    assert (np.diff(energies) > 0).all()
    assert energies == pytest.approx([side_pair("GBV", "LYS", "LYS", *axes, gap) for gap in gaps])


@pytest.fixture(scope="module")
def other_forms():
    terms = {form: shaken(sideChains=form).terms["SC"] for form in ("LJ", "LJK", "BP", "GB")}
    return simulation_on("Reference", cg.Model(MODEL.beads, terms))


@pytest.mark.slow
def test_the_other_forms(other_forms, caplog):
    shaken(sideChains="GB")
    assert "fitted for the form GBV, not for GB" in caplog.text
    forms = other_forms.model.terms
    expected = {form: pair_energies(MODEL.beads, POSITIONS, form)["SC"] for form in forms}
    assert energies_at(other_forms, POSITIONS) == pytest.approx(expected, rel=1e-9)
    assert_forces_are_slopes(other_forms)


@pytest.mark.slow
@pytest.mark.parametrize("platform", PLATFORMS[1:])
def test_platforms_agree(reference, platform):
    simulation = simulation_on(platform, MODEL)
    reference.context.setPositions(POSITIONS)
    assert simulation.term_energies() == pytest.approx(reference.term_energies(), rel=1e-4)
    assert_same_forces(simulation.forces(), reference.forces())


@pytest.mark.slow
@pytest.mark.parametrize("platform", PLATFORMS[1:])
def test_platforms_agree_on_the_other_forms(other_forms, platform):
    simulation = simulation_on(platform, other_forms.model)
    other_forms.context.setPositions(POSITIONS)
    assert simulation.term_energies() == pytest.approx(other_forms.term_energies(), rel=1e-4)
    assert_same_forces(simulation.forces(), other_forms.forces())


@pytest.mark.parametrize("weighted", TERMS)
def test_a_weight_scales_the_energies_of_its_term(weighted):
    for name, term in peptides(**{f"W{weighted}": 0.5}).terms.items():
        for key, dimension in term.potential.parameters.items():
            factor = 0.5 if name == weighted and dimension.energy else 1
            assert term.parameters[key] == pytest.approx(factor * MODEL.terms[name].parameters[key])


@pytest.mark.parametrize("form", ["LJK", "BP", "GBV"])
def test_a_saved_model_comes_back(form, tmp_path):
    model = peptides(sideChains=form)
    cg.save(model, tmp_path / "model.sxml")
    loaded = cg.load(tmp_path / "model.sxml")
    assert list(loaded.terms) == TERMS
    for name, term in loaded.terms.items():
        assert term.potential == model.terms[name].potential
        assert term.excludes == (name in ("BOND", "ANG", "TOR", "STRAIN"))
        np.testing.assert_array_equal(term.beads, model.terms[name].beads)
        for key, values in model.terms[name].parameters.items():
            np.testing.assert_allclose(term.parameters[key], values, rtol=1e-10)


def test_a_structure_gives_sites_centres_and_disulfides(structures):
    structure = read_structure(structures / "1crn.pdb.gz")
    model, atoms = cg.build(structure, "united"), structure.atoms
    beads = model.beads
    threonine = (atoms.residues == 0) & np.isin(atoms.names, ["CA", "CB", "OG1", "CG2"])
    assert beads.positions[1] == pytest.approx(atoms.positions[threonine].mean(axis=0))
    assert (len(beads), list(beads.masses[:2])) == (2 * 46 - 4, [56, 45])
    bridges = beads.residue_numbers[model.terms["STRAIN"].beads]
    assert bridges.tolist() == [[3, 40], [4, 32], [16, 26]]
    for name, key in {"BOND": "r0", "ANG": "theta0", "TOR": "theta0", "STRAIN": "r0"}.items():
        term = model.terms[name]
        assert term.parameters[key] == pytest.approx(measure(beads.positions, term.beads))
    parameters = read_parameters("united", {"disulfides": False, "local": "generic"})
    other = united.build(structure, parameters, [(2, 25)])
    assert other.terms["STRAIN"].parameters["r0"] == pytest.approx([0.34])
    assert other.terms["ANG"].parameters["theta0"] == pytest.approx(np.radians(105))
    # Generic side chains have the hand of real ones.
    across = [each.terms["SCLOC"].parameters["across"][:-2] for each in (model, other)]
    assert np.mean(across[0] * across[1] > 0) > 0.8


def test_missing_side_chains_and_sites_at_cb(tmp_path, caplog):
    beads = peptides().beads
    lines = [
        f"ATOM  {n + 1:5d}  {beads.names[n]}  {beads.residue_names[n]} {beads.chains[n]}"
        f"{beads.residue_numbers[n]:4d}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00           C\n"
        for n, (x, y, z) in enumerate(10 * beads.positions)
    ]
    (tmp_path / "sites.pdb").write_text("".join(lines))
    (tmp_path / "trace.pdb").write_text("".join(line for line in lines if " CA " in line))
    for name, settings in {"sites.pdb": {"sitesAtCB": True}, "trace.pdb": {}}.items():
        assert "lack atoms" not in caplog.text
        built = cg.build(tmp_path / name, "united", **settings)
        np.testing.assert_allclose(built.beads.positions, beads.positions, atol=3e-4)
    assert "17 side chains lack atoms" in caplog.text


def test_a_sequence_file_starts_extended(tmp_path):
    (tmp_path / "two.fasta").write_text(">two chains\nXAGKLXGGXAX\n")
    model = cg.build(tmp_path / "two.fasta", "united")
    assert "".join(model.beads.chains) == "AAAAAAABBCC"
    assert np.abs(model.beads.dihedrals(model.terms["TOR"].beads)) == pytest.approx([np.pi])
    for name, term in model.terms.items():
        term._check_beads(name, len(model.beads))


@pytest.mark.parametrize(
    ("chains", "disulfides", "message"),
    [
        (["AAZA"], [], "letter 3 of the sequence is 'Z'"),
        (["AAA", ""], [], "cannot build"),
        (["GG"], [], "needs 4 beads"),
        (["A" * 501], [], "up to 500 residues"),
        (["ACAC"], [(1, 2)], "two cysteines"),
        (["ACAC"], [(1, 1)], "two cysteines"),
    ],
)
def test_bad_input(chains, disulfides, message):
    with pytest.raises(InputError, match=message):
        united.build_from_chains(chains, read_parameters("united", {}), disulfides)
