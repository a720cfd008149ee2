from pathlib import Path

import pytest

from openmm_cg.cli import main

EVO = """Iter Memb Elite k Total TotalStd A AStd B BStd
0 0 0 1 0.5 0 3 0 9 0
0 1 0 2 0.3 0 4 0 7 0
1 0 1 2 0.3 0 4 0 7 0
1 1 0 9 0.1 0 5 0 8 0
"""
SIMPLEX = """Iter;Memb;Operation;k;m;Total;TotalStd;A;AStd
0;0;start;4;6;0.2;0;1;0
1;0;reflect;8;7;0.6;0;2;0
"""


@pytest.fixture(autouse=True)
def _tables(_in_scratch_folder):
    Path("e").write_text(EVO)
    Path("s").write_text(SIMPLEX)


def analyze(words):
    return main(["RedMDStream.optAnalyze", *words.split()])


def column(text, name):
    names, *rows = (line.split() for line in text.splitlines())
    return " ".join(row[names.index(name)] for row in rows)


@pytest.mark.parametrize(
    ("words", "name", "expected"),
    [
        ("--best", "k", "9 4 2 1 8"),
        ("--best -p 2", "m", "nan 6"),
        ("--best -t 0.3", "File", "e s"),
        ("--best -r 1", "k", "4 1"),
        ("--best --iter=1", "k", "4 2 1"),
        ("--best --minIter=1", "k", "9 2 8"),
        ("--best --maxIter=0", "k", "4 2 1"),
        ("--fileCount", "Count", "3 2"),
        ("--fileBest", "Total", "0.1 0.2"),
        ("--fileBest --print=2", "k", "9 2 4 8"),
        ("--fileAvg", "k", "4 6"),
        ("--iterBest", "k", "2 9 4 8"),
        ("--iterAvg", "Total", "0.4 0.2 0.2 0.6"),
        ("--bestSubscore", "A", "3 1"),
        ("--bestSubscore", "B", "7 nan"),
    ],
)
def test_modes_and_filters(words, name, expected, capsys):
    assert analyze(f"{words} e s") == 0
    assert column(capsys.readouterr().out, name) == expected


def test_files_under_a_prefix():
    assert analyze("--paramFunc=k e s -o f -b 2 --paramMin=0 --paramMax=10") == 0
    assert Path("f.k.csv").read_text() == "k Total Count\n2.5 0.2 3\n7.5 0.1 2\n"
    assert not Path("f.m.csv").exists()
    assert analyze("--paramFunc s -s; -o g -b 1") == 0
    assert Path("g.m.csv").read_text() == "m;Total;Count\n6.5;0.2;2\n"
    assert analyze("--all e s --output=all") == 0
    assert len([*Path().glob("all.*.csv")]) == 9


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--best e -o e", "would replace an input"),
        ("--best e -s,", "e:1: the headings"),
        ("--best cut", "cut:5: the row has 8 of 10 columns"),
        ("--best e -s ab", "cannot separate columns"),
        ("--all e -o e/f", "cannot be created"),
        ("--best e -t 0", "no solution is left"),
        ("--paramFunc=q e -o f", "unknown parameter 'q'"),
    ],
)
def test_bad_input(words, message, capsys):
    Path("cut").write_text(EVO[:-4])
    assert analyze(words) == 2
    assert message in capsys.readouterr().err
    assert Path("e").read_text() == EVO


@pytest.mark.parametrize(
    ("flag", "message"), [("-t nan", "finite"), ("-t 0,5", "comma"), ("-b 99999999999", "at most")]
)
def test_bad_numbers_in_flags(flag, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        analyze(f"--paramFunc e -o f {flag}")
    assert message in capsys.readouterr().err
