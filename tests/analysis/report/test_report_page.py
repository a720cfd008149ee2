import numpy as np
import pytest
from lxml import html

from openmm_cg.analysis.report import Curve, Plot, Report, Table, View, as_html
from support.reports import assert_self_contained, images

AWKWARD = "_</script><b x=\"1\" y='2'>&amp; $\\frac{a$ 蛋白 ]]>"


def page_of(*blocks):
    report = Report("A run", "", "finished")
    report.add("Results", blocks)
    return as_html(report)


def view_of(positions, **more):
    count = len(positions)
    settings = {"fragments": np.zeros(count, int), "title": "", "scale": ("", "")} | more
    return View(positions=positions, values=np.arange(float(count)), **settings)


def bonds(page):
    names = ("x1", "y1", "data-z1", "x2", "y2", "data-z2")
    lines = html.fromstring(page).xpath("//line")
    return np.array([[line.get(name) for name in names] for line in lines], float).reshape(-1, 2, 3)


def helix(count):
    turns = np.radians(100) * np.arange(count)
    return np.column_stack([0.23 * np.cos(turns), 0.23 * np.sin(turns), 0.15 * np.arange(count)])


def test_every_text_comes_out_as_it_went_in_and_nothing_is_fetched():
    text, x = AWKWARD, np.arange(3.0)
    report = Report(text, text, text, {text: text}, [text])
    plot = Plot(text, text, text, [Curve(x, x, text)], text)
    view = view_of(helix(4), title=text, scale=(text, text), caption=text)
    tables = Table(text, [text], [[text]], is_folded=True), Table(text, (), [[text, text]])
    report.add(text, [plot, view, *tables], text)
    page = as_html(report)
    root = html.fromstring(page)
    assert not root.xpath("//b")
    assert len(root.xpath("//script")) == 1
    # Six in the header and the notes, two for the section, three, four and six in its blocks.
    assert root.body.text_content().count(text) == 21
    assert root.xpath("//img/@alt") == [text]
    assert root.findtext("head/title").startswith(text)
    assert list(images(page)[0].itertext()).count(text) == 2
    assert_self_contained(page)


def test_control_characters_and_undecodable_names_do_not_break_the_page():
    x = np.arange(3.0)
    page = page_of(Plot("a\udce9", "b\x01\udce9", "c", [Curve(x, x)]))
    assert "a\ufffd".encode() in page.encode()
    assert "b\ufffd\ufffd" in images(page)[0].itertext()


def test_a_view_keeps_shape_and_hand():
    positions = helix(4)
    drawn = bonds(page_of(view_of(positions)))
    ends = {tuple(first): second for first, second in drawn}
    (start,) = ends.keys() - {tuple(second) for second in ends.values()}
    chain = [np.array(start)]
    while tuple(chain[-1]) in ends:
        chain.append(ends[tuple(chain[-1])])
    # On the screen y points down.
    seen, real = np.diff(chain, axis=0) * [1, -1, 1], np.diff(positions, axis=0)
    scale = np.linalg.norm(seen[0]) / np.linalg.norm(real[0])
    assert np.linalg.det(seen) == pytest.approx(scale**3 * np.linalg.det(real), rel=0.02)
    assert (np.diff(drawn[:, :, 2].sum(axis=1)) >= 0).all()


def test_chains_are_not_joined_and_a_lone_bead_is_a_dot():
    drawn = bonds(page_of(view_of(helix(5), fragments=np.array([0, 0, 1, 2, 2]))))
    assert sorted((first == second).all() for first, second in drawn) == [False, False, True]


def test_the_size_of_a_page_has_a_bound():
    rng = np.random.default_rng(1)
    positions = rng.normal(size=(100_000, 3))
    plot = Plot("", "x", "y", [Curve(np.arange(40_000.0), rng.normal(size=40_000).cumsum())])
    page = page_of(view_of(positions, behind=positions + 1), plot)
    assert len(page) < 600_000
    assert images(page)[0].findall(".//{*}image")
    assert "Thinned to one bead in 50." in page
    assert_self_contained(page)
