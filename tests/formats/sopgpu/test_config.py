from pathlib import Path

import pytest

import openmm_cg as cg
from openmm_cg.formats.sopgpu.config import Config
from openmm_cg.formats.sopgpu.keywords import KEYWORDS


def macros(depth, width):
    lines = [f"m{n} " + f"<m{n + 1}>" * width for n in range(depth)]
    return "\n".join([*lines, f"m{depth} x"])


@pytest.fixture
def read(tmp_path):
    def configuration(text):
        (tmp_path / "x.sop").write_bytes(text.encode())
        config = Config(tmp_path / "x.sop", KEYWORDS)
        config.warn_of_unused_keys()
        return config

    return configuration


def test_values_have_their_types(read, caplog):
    config = read(
        "zeta\t25 # thin\r\n\r\npulling ON\r\nfixed 0 to 2 9 1\npulled none\npullVector 1 0 -2.5\n"
    )
    fixed = range(3), range(9, 10), range(1, 2)
    names = ("zeta", "pulling", "fixed", "pulled", "pullVector", "nav")
    assert list(map(config.get, names)) == [25, True, fixed, (), (1, 0, -2.5), 1000]
    assert not caplog.messages


def test_macros_nest_in_any_order_and_reach_default_names(read, caplog):
    config = read("a_ <z>\nname <b_>\nb_ <a_>w\nz w\nrun 01\nseed <run>\n")
    assert config.file_name("outputname") == Path("energy.ww_01.dat")
    assert config.get("seed") == 1
    assert not caplog.messages
    assert read("run -1\n").file_name("DCDfile", 7) == Path("unnamed_7.dcd")


@pytest.mark.parametrize(
    ("text", "name", "value", "warning"),
    [
        ("nav 5\nnav 6", "nav", 6, "x.sop:2: 'nav' overrides the value on line 1"),
        ("nav 5\n zeta 3", "zeta", 3, "x.sop:2: SOP-GPU skips keys that are indented"),
        ("ZETA 3", "zeta", 3, "in another case, but we read them: ZETA"),
        ("A 5\nname x<A>", "a", 3.8, "'A' serves as a macro, and does not set 'a'"),
        ("topology x.top my file", "topology", "x.top", "quotes hold a name together"),
        ("zzz 1", "nav", 1000, "'zzz' is no keyword"),
        ("numsteps 1e3", "numsteps", 1000, "SOP-GPU stops at the first non-digit"),
        ("numsteps 10 000", "numsteps", 10, "takes the first word only"),
        ("temprature 1", "temperature", 0.6, "never used as a macro; the nearest is 'temperature'"),
        ("tea_on yes", "hi_on", True, "'tea_on' is read as 'hi_on'"),
        ("deltax 1", "deltax", 1, "'pulling' is off, which leaves unused: deltax"),
        ("DCDfile <nam>.dcd", "DCDfile", "<nam>.dcd", "keeps <nam> as typed"),
    ],
)
def test_nothing_passes_silently(read, caplog, text, name, value, warning):
    assert read(text).get(name) == value
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("zeta", "has no value"),
        ("zeta = 5", "no '='"),
        ("\x1b[1mzeta 5", "hidden characters"),
        ("zeta 0", "above 0"),
        ("zeta 0,5", "comma"),
        ("nav 2.5", "whole number"),
        ("pulling 1", "on or off"),
        ("fixed 5 to 2", "no range"),
        ("fixed 5 to", "finite number"),
        ("pullVector 1 2", "three numbers"),
        ("pullDirection up", "endToEnd or vector"),
        ("name <name>", "contains itself"),
        ("name <b>\nb <c>\nc <NAME>", "contains itself"),
        ("fixed 1,2", "has a comma"),
        ("zeta NaN", "finite number"),
        ("zeta 1e300", "too large"),
        ("numsteps -5", "not negative"),
        ("runnum 1e12", "The limit is 10,000"),
        ("indentationSurfaceSize 1e6", "The limit is 1,000"),
        (f"DCDfile {'x' * 300}", "too long"),
        pytest.param(f"name <m0>\n{macros(1500, 1)}", "nested more than", id="deep"),
        pytest.param(f"name <m0>\n{macros(12, 10)}", "macros add more than", id="wide"),
    ],
)
def test_errors_name_the_line(read, line, message):
    with pytest.raises(cg.InputError, match=f"x.sop:2: .*{message}"):
        read(f"# a comment\n{line}\n")


@pytest.mark.parametrize("second", ["Zeta 6", "  zeta 6"])
def test_two_values_are_refused_where_sop_gpu_would_see_only_one(read, second):
    with pytest.raises(cg.InputError, match=r"x.sop:2: '.eta 6' contradicts 'zeta 5' on line 1"):
        read(f"zeta 5\n{second}\n")


def test_keys_values_and_macros_in_another_case(read):
    config = read("NAME ww\nRUN -1\nDCDFILE <NAME>_<RUN>.dcd\nPullDirection VECTOR\nFIXED 1 TO 2")
    assert config.file_name("DCDfile", 3) == Path("ww_3.dcd")
    assert (config.get("pullDirection"), config.get("fixed")) == ("vector", (range(1, 3),))


@pytest.mark.parametrize(
    "lines",
    ['DCDfile "é a/#1.dcd" # mine', 'top "é a/#1"\nDCDfile <top>.dcd'],
)
def test_quotes_hold_a_name_together(read, lines):
    assert read(lines).file_name("DCDfile") == Path("é a/#1.dcd")
