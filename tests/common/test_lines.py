import pytest

from openmm_cg.common.lines import known_spelling, numbered_lines, quoted, split_words


def test_lines_keep_an_editors_numbers():
    text = "a 1 # one\n\n ; two\n\tb\x0c2\0 \n"
    assert list(numbered_lines(text, "#;")) == [(1, "a 1"), (4, "b\x0c2")]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('file "my #1.pdb" # why', ["file", "my #1.pdb"]),
        ("file\t'a b' c#d e", ["file", "a b", "c"]),
        ("file \u201ca b\u201d", ["file", "a b"]),
        ("atom C4' O3'", ["atom", "C4'", "O3'"]),
        ("# 'all' of it", []),
    ],
)
def test_words(line, words):
    assert split_words(line, "#") == words


@pytest.mark.parametrize("word", ["a", "l'été 2", 'a "b"'])
def test_quoted_words_read_back(word):
    assert split_words(quoted(word)) == [word]


def test_case_is_free_where_it_is_not_needed():
    spelled = [known_spelling(word, ["K", "k", "rCut", "ab", "AB"]) for word in ("k", "RCUT", "Ab")]
    assert spelled == ["k", "rCut", None]
