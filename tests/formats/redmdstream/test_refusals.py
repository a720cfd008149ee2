"""Bad input ends in one message with file, line and remedy, and touches nothing."""

import json
import struct
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from openmm_cg.cli import main
from openmm_cg.common.errors import InputError
from openmm_cg.formats.redmdstream.optimisation.reader import read_optimisation
from openmm_cg.formats.redmdstream.optimisation.run import run_optimisation
from openmm_cg.formats.redmdstream.optimisation.table import read_table
from openmm_cg.formats.redmdstream.protocol import read_protocol
from openmm_cg.formats.redmdstream.protocol.columns import read_columns, unpack_columns
from openmm_cg.formats.redmdstream.topology import read_interactions
from openmm_cg.simulation import Overrides
from openmm_cg.structure import read_structure
from support.stream_files import FILES, write_all
from support.variants import damaged, read_or_refuse

NEXT = '<BONDRULE name="next"><NEIGHBOR/></BONDRULE>'
WARM = '<VAR name="warm">300</VAR>'


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_all(tmp_path)


def chain_of_variables(count, definition):
    steps = (f'<VAR name="v{n}">{definition.format(f"v{n + 1}")}</VAR>' for n in range(count))
    return f'{"".join(steps)}<VAR name="v{count}">1</VAR><VAR name="warm">v0</VAR>'


def chain_of_rules(tag, first, count, uses):
    later = (
        f'<{tag} name="r{n + 1}">' + f'<{tag} name="r{n}"/>' * uses + f"</{tag}>"
        for n in range(count)
    )
    return f'{NEXT}<{tag} name="r0">{first}</{tag}>{"".join(later)}'


MISTAKES = {
    "protocol.xml": [
        ("0.02 ps", "0,02 ps", 9, "comma in '0,02'"),
        ('gamma="2"', 'gamma="2" GAMMA="3"', 9, 'both gamma="2" and GAMMA="3"'),
        ('gamma="2"', 'gamma="2" gamma="3"', 9, "redefined"),
        ('gamma="2"', 'gamma="NaN"', 9, "not a finite number"),
        ('gamma="2"', 'gamma="0/0"', 9, "gamma of SIMULATION is nan"),
        ('steps="10"', 'steps="9^9^9"', 11, "steps of STEP is inf"),
        ('steps="10"', 'steps="1e19"', 11, "from 0 to 1e15"),
        ('steps="10"', 'steps="1e14"', 11, "GiB of memory"),
        ('steps="10"', 'time="1e90 ms"', 11, "more than 1e+15 steps"),
        ('bins="10"', 'bins="1e12"', 5, "from 2 to 1e6"),
        ('max="180"', 'max="1e-300"', 5, "too narrow"),
        ('pdb="out.pdb"', 'pdb=""', 19, "pdb of OUTPUT is empty"),
        ("energy + rmsd + rmsf + gap + top", "9^9^9", 20, "is inf"),
        (">300<", ">1e999<", 3, "finite number"),
        (">300<", ">2*warm<", 9, "warm → warm"),
        (">300<", f">{'(' * 999}1{')' * 999}<", 3, "brackets are nested"),
        (">300<", f">{'-' * 9999}1<", 3, "levels deep"),
        (">300<", f">{'1+' * 9999}1<", 3, "levels deep"),
        (WARM, chain_of_variables(999, "{}"), 9, "levels deep"),
        (WARM, chain_of_variables(60, "{0}+{0}"), 9, "10,000 parts"),
        ("</PROTOCOL>", "", 22, "not well-formed"),
    ],
    "included.xml": [
        ("<TOPOLOGY", '<PROTOCOL file="protocol.xml"/><TOPOLOGY', 2, "includes itself"),
        ('"topology.xml"', '"lost.xml"', 2, "there is no file"),
        ('"topology.xml"/>', f'"topology.xml">{NEXT}</TOPOLOGY>', 2, "both a file and rules"),
    ],
    "topology.xml": [
        (FILES["topology.xml"], '<TOPOLOGY file="topology.xml"/>', 1, "includes itself"),
        (NEXT, f'{NEXT}<VAR name="stiff">3</VAR>', 14, "contradicts 'stiff = 2.5' on line 2"),
        ('"HR">3.5', '"HR">3</VAR><VAR name="RH">4', 4, "both the variables HR and RH"),
        ('aggr="sum"/>', 'aggr="sum"/><VAR name="charge" aggr="avg"/>', 12, "in two ways"),
        (">120<", ">120,5<", 5, "comma in '120,5'"),
        ("bond.angle*180/pi", "200", 31, "between 0 and 180"),
        ("<NEIGHBOR/>", "<NEIGHBOR>2</NEIGHBOR>", 14, "holds the text '2'"),
        ('type="K"', 'type="P"', 27, "unknown type"),
        (NEXT, chain_of_rules("BONDRULE", "<RESIDUE/>", 40, 2), 14, "10,000 parts"),
        (NEXT, chain_of_rules("BONDRULE", "<RESIDUE/>", 999, 1), 14, "levels deep"),
        (NEXT, chain_of_rules("ATOMRULE", "<FIND_ATOM/>", 40, 2), 14, "10,000 parts"),
    ],
    "bridges.txt": [
        ("0.25", "0,25", 1, "comma in '0,25'"),
        ("A 3 B 4", "A 1 B 2 0.5", 2, "contradicts 'Salt A 1 B 2 0.25' on line 1"),
        ("B 4", "B 40", 2, "no residue B:40"),
    ],
    "wanted.txt": [("4.5 2.5", "4,5 2,5", 3, "comma"), ("10", "nan", 2, "finite")],
    "fit.xml": [
        ('size="4"', 'size="1e12"', 9, "from 2 to 1e6"),
        ('runs="1"', 'runs="1e6"', 8, "more than 1,000,000 runs"),
        ('number="3"', 'number="-3"', 9, "number of ITERATION is -3"),
        ("<SEED", '<SEED val="1"/>\n<SEED', 15, "after the SEED on line 14"),
        ("(x - 1)^2 + y^2 + top", "9^9^9", 5, "always inf"),
        ('"fit.csv"', '"topology.xml"', 15, "already an input of the protocol"),
    ],
    "earlier.csv": [
        ("3 -1.5", "3 -1,5", 3, "comma in '-1,5'"),
        ("0 3.75 0\n", "", 4, "6 of 9 columns"),
        (" y ", " x ", 1, "two columns are called 'x'"),
        ("3.8", "9" * 200_000, 2, "cannot be read"),
    ],
}


def job_that_reads(name):
    return "fit.xml" if name in ("fit.xml", "earlier.csv") else "protocol.xml"


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "message"),
    [
        pytest.param(name, *each, id=f"{name}-{each[-1]}")
        for name, mistakes in MISTAKES.items()
        for each in mistakes
    ],
)
def test_a_mistake_is_named(name, old, new, line, message, capsys):
    assert old in FILES[name]
    Path(name).write_text(FILES[name].replace(old, new))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["run", job_that_reads(name), "--platform", "Reference"]) == 2
    said = capsys.readouterr().err
    assert f"{name}:{line}: " in said
    assert message in said
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("name", FILES)
def test_an_empty_file(name, capsys):
    Path(name).write_text("")
    assert main(["run", "fit.xml" if name == "score.xml" else job_that_reads(name)]) == 2
    assert f"{name}: the file is empty" in capsys.readouterr().err


@pytest.mark.parametrize(("uses", "count", "message"), [(1, 30, "16 deep"), (9, 12, "100,000 dir")])
def test_included_files_cannot_multiply(uses, count, message):
    for n in range(count):
        inside = f'<PROTOCOL file="{n + 1}.xml"/>' * uses if n + 1 < count else WARM
        Path(f"{n}.xml").write_text(f"<PROTOCOL>{inside}</PROTOCOL>")
    with pytest.raises(InputError, match=rf"\.xml:1: .*{message}"):
        read_protocol(Path("0.xml"))


def test_a_grid_cannot_be_endless():
    data = "".join(f'<PARAMETER name="x{n}" min="0" max="1"/>' for n in range(30))
    Path("grid.xml").write_text(
        f'<OPTIMIZATION method="grid"><DATA>{data}<SCORE val="x0"/></DATA><PROTOCOL/>'
        '<OPTIONS><STEPS val="3"/></OPTIONS></OPTIMIZATION>'
    )
    with pytest.raises(InputError, match="more than 1,000,000 runs"):
        read_optimisation(Path("grid.xml"))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"", "no numbers"),
        (struct.pack("<3d", 1, 2, 3), "cut short"),
        (struct.pack("<4d", 1, 2, 3, float("nan")), "row 2 of the numbers is 3 nan"),
    ],
)
def test_a_bad_binary_distribution(body, message):
    Path("d.bin").write_bytes(b"openmm-cg distribution 1\n" + body)
    with pytest.raises(InputError, match=rf"d\.bin: .*{message}"):
        unpack_columns(Path("d.bin"))


@pytest.mark.parametrize("damage", [{"point": "a"}, {"point": [1.0]}, {"values": [float("nan")]}])
def test_a_damaged_state(damage):
    run_optimisation(Path("fit.xml"), Overrides(threads=1))
    header, first, *_ = (state := Path("fit.csv.checkpoint")).read_text().splitlines()
    state.write_text(f"{header}\n{json.dumps(json.loads(first) | damage)}\n")
    with pytest.raises(InputError, match=r"checkpoint:2: .* is damaged"):
        run_optimisation(Path("fit.xml"), Overrides(threads=1, resume=True))


def rehearse(_):
    return read_protocol(Path("protocol.xml")).rehearse({})


READERS = {
    "topology.xml": rehearse,
    "protocol.xml": rehearse,
    "bridges.txt": lambda path: read_interactions(path, read_structure("peptides.pdb")),
    "wanted.txt": read_columns,
    "fit.xml": read_optimisation,
    "earlier.csv": read_table,
}


@pytest.mark.parametrize("name", READERS)
@given(data=st.data())
def test_damaged_text_is_read_or_refused(name, data):
    read_or_refuse(Path(name), data.draw(damaged(FILES[name])), READERS[name])
