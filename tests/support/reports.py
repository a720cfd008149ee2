"""Reports as data, and pages taken apart."""

import base64
from pathlib import Path

from lxml import etree, html

from openmm_cg.formats.report import Choices, compose, find_run


def report_of(given=".", **choices):
    return compose(find_run(Path(given)), Choices(**choices))


def blocks(report):
    """By title."""
    return {block.title: block for section in report.sections for block in section.blocks}


def curves(report, title):
    """By label."""
    return {curve.label: curve for curve in blocks(report)[title].curves}


def notes(report):
    return " ".join(report.notes)


def images(page):
    """The plots, each as the root of its SVG document."""
    sources = html.fromstring(page).xpath("//img/@src")
    assert all(source.startswith("data:image/svg+xml;base64,") for source in sources)
    return [etree.fromstring(base64.b64decode(source.partition(",")[2])) for source in sources]


def assert_self_contained(page):
    root = html.fromstring(page)
    assert not root.xpath("//link | //iframe | //object | //embed | //script[@src] | //base")
    for document in (root, *images(page)):
        for address in document.xpath("//@*[local-name() = 'src' or local-name() = 'href']"):
            assert address.startswith(("data:", "#"))
        code = " ".join(document.xpath("//*[local-name() = 'style']/text() | //script/text()"))
        assert not any(word in code for word in ("url(", "@import", "http", "fetch"))
