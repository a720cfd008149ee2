import os
import re
from pathlib import Path

import mdtraj
import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from openmm_cg.common.errors import InputError, SimulationError
from openmm_cg.formats.redmdstream.protocol import read_protocol

KCAL_IN_U_A2_PS2 = 418.4
COUNT, MASS = 12, 100.0
TURNS = 0.6 * np.arange(COUNT)
XYZ = np.column_stack([8 * np.cos(TURNS), 8 * np.sin(TURNS), 5 * TURNS]).round(3)
BONDS = np.linalg.norm(np.diff(XYZ, axis=0), axis=1)
HEAD = f"""<VAR name="k">2</VAR>
<TOPOLOGY>
  <ATOMTYPE name="P">
    <VAR name="mass">{MASS}</VAR><VAR name="charge">0</VAR>
    <ATOMRULE><FIND_ATOM atomName="P"/></ATOMRULE>
  </ATOMTYPE>
  <ATOMRULE name="early"><EXPR>atom.resSeq lte 4</EXPR></ATOMRULE>
  <BONDRULE name="next"><NEIGHBOR/></BONDRULE>
  <BOND_HARM name="bond">
    <BONDRULE name="next"/><VAR name="r0">5</VAR><VAR name="k">global.k</VAR>
  </BOND_HARM>
</TOPOLOGY>
<MOLECULE name="m"><PDB file="m.pdb"/></MOLECULE>
"""
LANGEVIN = 'mode="langevin" gamma="2" temp="300"'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_trace(path, xyz):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(
        "".join(
            f"ATOM  {n:5d}  P     G A{n:4d}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00 20.00           P\n"
            for n, (x, y, z) in enumerate(xyz, 1)
        )
    )


def columns(path):
    lines = [line for line in Path(path).read_text().splitlines() if line.startswith("ATOM")]
    return np.array([[float(line[n : n + 8]) for n in (30, 38, 46)] for line in lines])


def protocol(body):
    write_trace("m.pdb", XYZ)
    Path("p.xml").write_text(f"<PROTOCOL>{HEAD}{body}</PROTOCOL>")
    return read_protocol(Path("p.xml"))


def carry_out(body, values=None, **options):
    return protocol(body).carry_out(values or {}, **{"seed": 1, "threads": 1, **options})


def simulation(commands, attributes=LANGEVIN):
    return f'<SIMULATION mol="m" dt="20 fs" {attributes}>{commands}</SIMULATION>'


def printed(capsys, pattern):
    return [float(number) for number in re.findall(pattern, capsys.readouterr().out)]


def test_variables_includes_and_printing(capsys):
    Path("more.xml").write_text('<PROTOCOL><VAR name="b">a*k</VAR></PROTOCOL>')
    body = """<PROTOCOL file="more.xml"/><VAR name="a">3</VAR>
        <PRINT var="b"/><PRINT description="Sum">a + b</PRINT>"""
    assert carry_out(body, {"k": 5}).variables["b"] == 15
    assert capsys.readouterr().out == "b = 15\nSum = 18\n"


def test_energies_forces_and_minimisation():
    found = carry_out(
        simulation(
            """<ENERGY saveAll="true"/><SINGLE_POINT/><OUTPUT pdb="f.pdb" force="true"/>
            <OUTPUT pdb="v.pdb" velocity="true"/><OUTPUT pdb="mv.pdb" momenta="true"/>
            <MINIMIZE/><ENERGY type="BONDED" var="least"/>"""
        )
    ).variables
    assert found["POTENTIAL"] == pytest.approx(((BONDS - 5) ** 2).sum(), rel=1e-5)
    assert found["TOTAL"] == pytest.approx(found["POTENTIAL"] + found["KINETIC"])
    assert found["NONBONDED"] == 0
    assert found["least"] < 1e-3
    pull = 2 * (BONDS[0] - 5) * (XYZ[1] - XYZ[0]) / BONDS[0]
    np.testing.assert_allclose(columns("f.pdb")[0], pull, atol=1e-3)
    np.testing.assert_allclose(columns("mv.pdb"), MASS * columns("v.pdb"), atol=0.06)
    kinetic = (columns("mv.pdb") ** 2).sum() / (2 * MASS * KCAL_IN_U_A2_PS2)
    assert found["KINETIC"] == pytest.approx(kinetic, rel=1e-4)


def test_integration_conserves_energy_across_steps():
    commands = '<ENERGY var="a"/><STEP steps="300"/><STEP time="10ps"/><ENERGY var="b"/>'
    outcome = carry_out(simulation(commands, 'mode="integration" temp="300"'))
    assert outcome.variables["b"] == pytest.approx(outcome.variables["a"], rel=2e-3)
    assert outcome.summary.steps == 800


def test_rigid_bonds_keep_their_length_through_unfolding_and_dynamics():
    rigid = """<TOPOLOGY>
        <ATOMTYPE name="P">
          <VAR name="mass">100</VAR><ATOMRULE><FIND_ATOM atomName="P"/></ATOMRULE>
        </ATOMTYPE>
        <BOND_RIGID name="b"><BONDRULE><NEIGHBOR/></BONDRULE><VAR name="r0">5.5</VAR></BOND_RIGID>
        </TOPOLOGY><MOLECULE name="m"><PDB file="m.pdb"/></MOLECULE>"""
    commands = '<UNFOLD dist="5.4"/><STEP steps="200"/><OUTPUT pdb="o.pdb"/>'
    carry_out(rigid + simulation(commands, LANGEVIN + ' rigid_tol="1e-4"'))
    lengths = np.linalg.norm(np.diff(columns("o.pdb"), axis=0), axis=1)
    np.testing.assert_allclose(lengths, 5.5, atol=2e-3)


def test_the_bath_follows_each_kind_of_schedule(capsys):
    """With tau equal to the step, the molecule has the temperature that the step began with."""
    look = '<STEP steps="{}"/><TEMPERATURE/>'.format
    commands = f"""<SET_TEMP start="10" end="310" time="2 ps"/>{look(51)}{look(100)}
        <SET_TEMP end="110" steps="100"/>{look(26)}<SET_TEMP val="50"/>{look(23)}
        <SET_TEMP>310*exp(-step/(100*k))</SET_TEMP>{look(101)}"""
    carry_out(simulation(commands, 'mode="berendsen" tau="0.02"'))
    expected = [160, 310, 260, 50, 310 * np.exp(-1.5)]
    assert printed(capsys, r": ([\d.]+) K") == pytest.approx(expected, abs=0.01)


def test_langevin_bonds_have_boltzmanns_distribution():
    outcome = carry_out(
        """<DISTRIBUTION name="exact" min="2" max="8" bins="40">
          <EXPR>exp(-0.5*k*(r - 5)^2/(kB*300))</EXPR><MULTIPLY>r^2</MULTIPLY><NORMALIZE/>
        </DISTRIBUTION>"""
        + simulation(
            """<STEP time="2 ns" saveFreq="100"/><ANALYZE beg="10">
            <DISTRIBUTION bondrule="next" ref="exact"><K-S var="k-s"/></DISTRIBUTION></ANALYZE>"""
        )
    )
    assert outcome.variables["k-s"] < 0.02


def test_brownian_beads_diffuse_as_stokes_and_einstein_say():
    commands = '<STEP steps="4000" saveFreq="10"/>'
    carry_out(simulation(commands, 'mode="brownian" hr="2" temp="300" dcd="b.dcd"'), {"k": 0})
    strides = np.diff(mdtraj.load("b.dcd", top="m.pdb").xyz, axis=0) * 1e-9
    diffusion = 1.380649e-23 * 300 / (6 * np.pi * 1.002e-3 * 2e-10)
    assert strides.var() / (2 * diffusion * 0.2e-12) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("shape", "ends_apart"), [("circle", 4.8), ("linear", 4.8 * 11)])
def test_unfolding(shape, ends_apart):
    carry_out(simulation(f'<UNFOLD dist="4.8" topology="{shape}"/><OUTPUT pdb="u.pdb"/>'))
    flat, heights = np.split(columns("u.pdb"), [2], axis=1)
    np.testing.assert_allclose(np.linalg.norm(np.diff(flat, axis=0), axis=1), 4.8, atol=2e-3)
    assert np.linalg.norm(flat[0] - flat[-1]) == pytest.approx(ends_apart, abs=2e-3)
    assert 0.05 < np.ptp(heights) <= 0.201


def test_analyses_agree_with_mdtraj():
    np.savetxt("given.rmsf", [(n, 1.0) for n in range(COUNT)], header="Atom AtomicFlx")
    analysis = """<ANALYZE beg="2" end="38" stride="3">
        <RMSD var="rmsd" file="m.rmsd"/><RMSF var="rmsf"/><RMSF file="m.rmsf"/>
        <RMSF var="raw" align="false" bFactor="true"/><RMSF var="gap" file="given.rmsf"/>
        <RMSF var="b" compare="true"/>
        <DISTRIBUTION name="pairs" min="0" max="40" bins="20"/>
        <DISTRIBUTION name="angles" type="angle" bondrule="next" min="0" max="180" bins="18"/>
        <DISTRIBUTION name="turns" type="dihedral" min="0" max="360" bins="12"/></ANALYZE>"""
    body = simulation('<STEP steps="800" saveFrames="40"/>', LANGEVIN + ' dcd="m.dcd"')
    body += f'<TRAJECTORY mol="m" dcd="m.dcd" cg="true">{analysis}</TRAJECTORY>'
    in_memory, outcome = carry_out(body, is_quiet=True), carry_out(body)
    reference, frames = mdtraj.load("m.pdb"), mdtraj.load("m.dcd", top="m.pdb")[2:39:3]
    runs = np.arange(COUNT)[:, None] + np.arange(4)
    values = {
        "pairs": (10 * mdtraj.compute_distances(frames, np.transpose(np.triu_indices(12, 1))), 40),
        "angles": (np.degrees(mdtraj.compute_angles(frames, runs[:-2, :3])), 180),
        "turns": (-np.degrees(mdtraj.compute_dihedrals(frames, runs[:-3])) % 360, 360),
    }
    for name, (sample, top) in values.items():
        counts = outcome.distributions[name].values
        np.testing.assert_array_equal(counts, np.histogram(sample, len(counts), (0, top))[0])
    raw = 100 * frames.xyz.var(axis=0).sum(axis=1)
    rmsd = 10 * mdtraj.rmsd(frames[:], reference)
    rmsf = 10 * np.sqrt(frames.superpose(reference).xyz.var(axis=0).sum(axis=1))
    expected = {"rmsd": rmsd.mean(), "rmsf": rmsf.mean(), "raw": 8 * np.pi**2 / 3 * raw.mean()}
    expected |= {"gap": abs(rmsf - 1).sum(), "b": abs(8 * np.pi**2 / 3 * rmsf**2 - 20).sum()}
    for found in (outcome.variables, in_memory.variables):
        assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    np.testing.assert_allclose(np.loadtxt("m.rmsd").T, [range(2, 39, 3), rmsd], rtol=1e-3)
    np.testing.assert_allclose(np.loadtxt("m.rmsf")[:, 1], rmsf, rtol=1e-3)


def test_a_trajectory_of_atoms():
    body = """<TRAJECTORY mol="m" dcd="a.dcd" cg="false">
        <ANALYSIS><RMSD var="rmsd"/></ANALYSIS></TRAJECTORY>"""
    with mdtraj.formats.DCDTrajectoryFile("a.dcd", "w") as file:
        file.write(2 * XYZ[None].astype(np.float32))
    assert carry_out(body).variables["rmsd"] == pytest.approx(np.sqrt(XYZ.var(0).sum()), rel=1e-5)


def test_appending_and_naming_trajectories():
    commands = '<STEP steps="30" saveFreq="10"/><STEP steps="5" noSave="true"/>'
    commands += '<ANALYZE><RMSD file="r"/></ANALYZE>'
    body = simulation(commands, LANGEVIN + ' dcd="m.dcd" dcdAppend="true" dcdProc="true"')
    name = f"m.{os.getpid()}.dcd"
    carry_out(body)
    first = mdtraj.load(name, top="m.pdb").xyz
    carry_out(body + body, seed=2)
    whole = mdtraj.load(name, top="m.pdb").xyz
    assert len(whole) == len(np.loadtxt("r")) == 9
    np.testing.assert_array_equal(whole[:3], first)
    assert not np.allclose(whole[3:6], whole[6:])


@pytest.mark.parametrize("is_quiet", [False, True])
def test_operations_on_distributions(is_quiet):
    Path("d.txt").write_text("0.5 4\n1.5 0\n2.5 0\n3.5 1\n")
    outcome = carry_out(
        """<DISTRIBUTION name="a"><TXTFILE file="d.txt"/><NORMALIZE/></DISTRIBUTION>
        <DISTRIBUTION name="b" ref="a">
          <EXPR>r^2</EXPR><DIVIDE>r</DIVIDE><MULTIPLY>1/8</MULTIPLY><MAX_POSITION var="top"/>
          <HODGKIN var="h"/><K-S var="ks"/><BINFILE save="b.bin"/><TXTFILE save="b.txt"/>
        </DISTRIBUTION>
        <DISTRIBUTION name="c"><BINFILE file="b.bin"/><TXTFILE file="b.txt"/></DISTRIBUTION>""",
        is_quiet=is_quiet,
    )
    a, b = np.array([0.8, 0, 0, 0.2]), np.array([1, 3, 5, 7]) / 16
    expected = [3.5, 1 - 2 * (a @ b) / (a @ a + b @ b), 0.8 - 1 / 16]
    assert [outcome.variables[name] for name in ("top", "h", "ks")] == pytest.approx(expected)
    np.testing.assert_allclose(outcome.distributions["c"].values, 2 * b)
    assert Path("b.txt").exists() != is_quiet


def test_a_folder_of_structures():
    write_trace("set/a.pdb", XYZ)
    write_trace("set/deeper/b.pdb", 1.1 * XYZ)
    body = """<DISTRIBUTION name="d" bondrule="next" min="5" max="7" bins="4">
        <PDBDIR dir="set"/></DISTRIBUTION>"""
    expected = np.histogram([BONDS, 1.1 * BONDS], 4, (5, 7))[0]
    np.testing.assert_array_equal(carry_out(body).distributions["d"].values, expected)


def test_output_of_a_molecule():
    carry_out(
        """<OUTPUT mol="m" sxml="m.sxml"/>
        <OUTPUT mol="m" pdb="o.pdb" atomrule="early" bondrule="next" useResSeqNum="false"/>"""
    )
    np.testing.assert_allclose(10 * cg.load("m.sxml").beads.positions, XYZ, atol=1e-6)
    np.testing.assert_allclose(columns("o.pdb"), XYZ[:4])
    bonds = re.findall(r"CONECT +(\d+) +(\d+)", Path("o.pdb").read_text())
    assert bonds == [("1", "2"), ("2", "3"), ("3", "4")]


def test_a_quiet_candidate_is_repeatable_and_leaves_no_trace(capsys, caplog):
    commands = '<STEP steps="200"/><ENERGY printAll="true" var="e"/><OUTPUT pdb="o.pdb"/>'
    candidate = protocol(simulation(commands, LANGEVIN + ' dcd="m.dcd"'))

    def energy(seed, k=2, **options):
        outcome = candidate.carry_out({"k": k}, seed=seed, threads=1, is_quiet=True, **options)
        return outcome.variables["e"]

    def stiffen(name, model):
        for term in model.terms.values():
            term.parameters["k"] *= 2

    first = energy(1)
    Path("m.pdb").unlink()
    assert energy(1, adapt=stiffen) == energy(1, k=4) != first
    assert energy(1) == first != energy(2)
    with pytest.raises(SimulationError, match=r"p.xml:\d+: the simulation blew up"):
        energy(1, k=1e5)
    assert [path.name for path in Path().iterdir()] == ["p.xml"]
    assert capsys.readouterr() == ("", "")
    assert not caplog.records


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("<SIMULATE/>", "nearest known one is 'SIMULATION'"),
        ('<PROTOCOL file="p.xml"/>', "includes itself"),
        ('<PRINT var="rmsd"/>', "unknown variable 'rmsd'"),
        ('<OUTPUT mol="n" pdb="o.pdb"/>', "unknown molecule 'n'"),
        ('<OUTPUT mol="m" pdb="m.pdb"/>', "already the input"),
        ('<OUTPUT mol="m" pdb="o.pdb" bondrule="nxt"/>', "unknown bond rule"),
        ('<DISTRIBUTION><BINFILE file="m.pdb"/></DISTRIBUTION>', "not a distribution"),
        (simulation("", 'mode="langevin"'), "no attribute 'gamma'"),
        (simulation("", 'mode="brownian"'), "no hydrodynamic radius"),
        (simulation("", 'mode="berendsen" tau="0.001"'), "shorter than a step"),
        (simulation('<STEP steps="1" time="1"/>'), "both steps and time"),
        (simulation('<STEP steps="-1"/>'), "steps of STEP is -1"),
        (simulation('<SET_TEMP>5 - step</SET_TEMP><STEP steps="9"/>'), "-1 K at step 6"),
        (simulation('<ENERGY type="NONBOND"/>'), "'NONBONDED'"),
        (simulation('<STEP steps="9"/><ANALYZE beg="1"/>'), "none of the 1 saved"),
    ],
)
def test_a_late_mistake_stops_the_protocol_before_it_runs(mistake, message):
    with pytest.raises(InputError, match=message) as caught:
        carry_out(simulation('<STEP steps="10"/>', LANGEVIN + ' dcd="m.dcd"') + mistake)
    assert caught.value.path
    assert not Path("m.dcd").exists()


def test_the_command_line(capsys):
    commands = '<STEP time="1 ms" saveFrames="4" colour="red"/>'
    protocol(simulation(commands, LANGEVIN + ' dcd="m.dcd"'))
    assert main(["RedMDStream", "p.xml", "--steps", "40", "--threads", "1"]) == 0
    out, err = capsys.readouterr()
    assert "Ran 40 steps" in out
    assert "Wrote m.dcd (4 frames)" in out
    assert err.count("no attribute 'colour'") == 1
    assert main(["run", "p.xml", "--resume"]) == 2
    assert "--resume" in capsys.readouterr().err


@pytest.mark.parametrize("pairs", ['<RNA2D file="m.dbn"/>', ""])
def test_a_trace_is_said_to_lack_base_pairs_only_if_none_are_given(pairs, caplog):
    write_trace("m.pdb", XYZ)
    Path("m.dbn").write_text("((((....))))\n")
    molecule = f'<MOLECULE name="m"><PDB file="m.pdb"/>{pairs}</MOLECULE>'
    Path("p.xml").write_text(f"<PROTOCOL>{molecule}</PROTOCOL>")
    read_protocol(Path("p.xml")).rehearse({})
    assert ("no base pairs" in caplog.text) != bool(pairs)
