"""The ways in which people save a text, and the ways in which a text gets damaged."""

import codecs
import gzip
import re

from hypothesis import strategies as st

from openmm_cg.common.errors import InputError

AWKWARD_FOLDER = "données d'été 2"
BAD_TOKENS = ["NaN", "inf", "-1", "0", "1e300", "1e999", "99999999999", "1,5", "word", ""]

_TOKEN = re.compile(r"[+-]?\d+\.?\d*(?:[eE][+-]?\d+)?|[A-Za-z_]\w*")


def saved_forms(text, comment=None, columns=False):
    """The bytes of `text` as each editor would save it, by the name of the form.

    `comment` is a comment in the file's dialect, with {} for its words; it becomes the last line.
    With `columns`, the format has fixed columns, so tabs and leading blanks are left out.
    """
    lines = text.removesuffix("\n").split("\n")
    text = "\n".join(lines) + "\n"
    forms = {
        "crlf": text.replace("\n", "\r\n").encode(),
        "cr": text.replace("\n", "\r").encode(),
        "utf-8 bom": text.encode("utf-8-sig"),
        "utf-16 le": codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
        "utf-16 be": codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        "trailing blanks": "".join(f"{line} \t\n" for line in lines).encode(),
        "no final newline": text.rstrip("\n").encode(),
        "blank lines at the end": f"{text}\n \n".encode(),
        "ctrl-z": f"{text}\x1a".encode(),
        "gzip": gzip.compress(text.encode(), mtime=0),
    }
    if comment:
        forms["cp1252"] = text.encode() + comment.format("3 Å, café").encode("cp1252") + b"\n"
        forms["cp1250"] = text.encode() + comment.format("Łódź, šťáva").encode("cp1250") + b"\n"
    if not columns:
        forms["tabs"] = re.sub(r'("[^"\n]*")| +', lambda match: match[1] or "\t", text).encode()
        forms["leading blanks"] = "".join(f"  {line}\n" for line in lines).encode()
    return forms


def assert_same_however_saved(path, text, read, **options):
    """`read(path)`, which gives something that == compares, is the same for each saved form."""
    path.write_text(text, encoding="utf-8")
    expected = read(path)
    for name, content in saved_forms(text, **options).items():
        path.write_bytes(content)
        assert read(path) == expected, name


@st.composite
def damaged(draw, text, tokens=tuple(BAD_TOKENS)):
    """`text` after one or two accidents: cut short, a line lost, doubled or moved, a bad token."""
    # Uniform choices: hypothesis' own integers would favour the start of the text.
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.choice([1, 1, 2])):
        lines = text.split("\n")
        here, there = random.randrange(len(lines)), random.randrange(len(lines))
        accident = random.choice(["cut", "drop", "double", "swap", *["token"] * 4])
        if accident == "cut":
            lines = [text[: random.randrange(len(text) + 1)]]
        elif accident == "drop":
            del lines[here]
        elif accident == "double":
            lines.insert(there, lines[here])
        elif accident == "swap":
            lines[here], lines[there] = lines[there], lines[here]
        elif spans := [match.span() for match in _TOKEN.finditer(text)]:
            start, end = random.choice(spans)
            lines = [text[:start] + random.choice(tokens) + text[end:]]
        text = "\n".join(lines)
    return text


def read_or_refuse(path, text, read):
    """What `read(path)` makes of `text`, or None after an InputError with a file and a remedy."""
    path.write_text(text, encoding="utf-8")
    try:
        return read(path)
    except InputError as error:
        refusal = error
    assert refusal.path is not None, f"no file is named: {refusal}"
    assert refusal.remedy, f"no remedy is given: {refusal}"
    return None
