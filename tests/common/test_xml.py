import pytest

from openmm_cg.common.errors import InputError
from openmm_cg.common.xml import discard, line_of, read_xml, xml_events


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_stale_declaration_does_no_harm(tmp_path, encoding):
    text = '\n<?xml version="1.0" encoding="ascii"?>\n<a><!-- note -->\n<b unit="Å"/></a>'
    (tmp_path / "file").write_text(text, encoding=encoding)
    (child,) = read_xml(tmp_path / "file")
    assert (child.get("unit"), line_of(child)) == ("Å", 4)


def test_malformed_xml_names_the_line(tmp_path):
    (tmp_path / "file").write_text("<a>\n<b>\n</a>")
    with pytest.raises(InputError, match="not well-formed") as caught:
        read_xml(tmp_path / "file")
    assert caught.value.line == 3


def test_an_entity_loads_no_file(tmp_path):
    other = tmp_path / "other"
    other.write_text("content")
    text = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{other.as_uri()}">]><a>&e;</a>'
    (tmp_path / "file").write_text(text)
    assert "content" not in "".join(read_xml(tmp_path / "file").itertext())


def test_discarded_elements_leave_the_tree(tmp_path):
    (tmp_path / "file").write_text("<a>" + "<b/>" * 100 + "</a>")
    for event, element in xml_events(tmp_path / "file"):
        if event == "end" and element.tag == "b":
            discard(element)
    assert len(element) == 1
