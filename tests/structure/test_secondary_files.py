import gzip
from collections import Counter

import pytest

from openmm_cg import InputError
from openmm_cg.structure import read_structure
from openmm_cg.structure.dot_bracket import read_dot_brackets
from openmm_cg.structure.rnaview import read_rnaview


def folds_in(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "fold.dbn").write_bytes(text.encode(encoding))
    return read_dot_brackets(path)


@pytest.mark.parametrize("knot", ["[]", "{}", "<>", "Aa"])
def test_pseudoknots(tmp_path, knot):
    (fold,) = folds_in(tmp_path, "((.{}.)).{}".format(*knot))
    assert fold.pairs.tolist() == [[0, 6], [1, 5], [3, 8]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_output_of_rnafold(tmp_path, encoding):
    (fold,) = folds_in(tmp_path, ">x (1)\r\nGGA&ACC\r\n((.&.)) ( -1.20)\r\n", encoding)
    assert (fold.length, fold.weight, fold.line) == (6, None, 3)
    assert fold.pairs.tolist() == [[0, 5], [1, 4]]


def test_weights(tmp_path):
    folds = folds_in(tmp_path, "123456\n((..)) 3.0\n(....) 2.0\n")
    assert [(fold.weight, len(fold.pairs)) for fold in folds] == [(3, 2), (2, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n((..)", r":2: the '\(' of nucleotide 1"),
        ("(..)]", "the ']' of nucleotide 5"),
        ("(..) -1", "negative"),
        ("(..) (..)", "weight"),
        ("(..)\n>next", ":2: this line is not"),
        ("GGAACC", "no line holds"),
    ],
)
def test_bad_dot_brackets(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        folds_in(tmp_path, text)


@pytest.fixture(scope="module")
def trna(structures):
    return read_structure(structures / "1ehz.pdb.gz").residues


def test_rnaview_pairs_match_the_summary_in_the_file(structures, trna):
    contacts = read_rnaview(structures / "1ehz.pdb.out.gz", trna)
    pairs = [contact for contact in contacts if contact.is_base_pair]
    assert len(pairs) == 30
    assert Counter(pair.is_watson_crick for pair in pairs) == {True: 20 + 3, False: 7}
    assert (pairs[0].residues, pairs[0].bases) == ((0, 71), "G-C")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 G-C    72 A", "1 G-C    92 A", r":\d+: the structure has no single nucleotide A:92"),
        ("1 G-C    72", "1 A-U    72", "has A:G1, not A"),
        ("72 A: +/+ cis", "72 A: +/+", "not a base pair"),
        ("END_base-pair", "", "whole .out file"),
    ],
)
def test_bad_rnaview_files(structures, trna, tmp_path, old, new, message):
    text = gzip.decompress((structures / "1ehz.pdb.out.gz").read_bytes()).decode()
    (path := tmp_path / "x.out").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_rnaview(path, trna)
