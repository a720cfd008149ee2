import pytest

from openmm_cg.common.errors import InputError
from openmm_cg.common.xml import discard, line_of, read_xml, xml_events


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_stale_declaration_does_no_harm(tmp_path, encoding):
    text = '\n<?xml version="1.0" encoding="ascii"?>\n<a><!-- note -->\n<b unit="Å"/></a>'
    (tmp_path / "file").write_text(text, encoding=encoding)
    (child,) = read_xml(tmp_path / "file")
    assert (child.get("unit"), line_of(child)) == ("Å", 4)


@pytest.mark.parametrize(("encoding", "name"), [("windows-1250", "Łódź"), ("GBK", "蛋白")])
def test_a_declared_code_page_is_used(tmp_path, encoding, name):
    text = f'<?xml version="1.0" encoding="{encoding}"?><a file="{name}"/>'
    for content in (text.encode(encoding), text.encode()):
        (tmp_path / "file").write_bytes(content)
        assert read_xml(tmp_path / "file").get("file") == name


def test_malformed_xml_names_the_line(tmp_path):
    (tmp_path / "file").write_text("<a>\n<b>\n</a>")
    with pytest.raises(InputError, match="not well-formed") as caught:
        read_xml(tmp_path / "file")
    assert caught.value.line == 3


@pytest.mark.parametrize(
    "text",
    [
        '<!DOCTYPE a [<!ENTITY e SYSTEM "{other}">]><a>&e;</a>',
        '<!DOCTYPE a [<!ENTITY % e SYSTEM "{other}"> %e;]><a/>',
        '<!-- c --><!DOCTYPE a [<!ENTITY e "x"><!ENTITY f "&e;&e;">]><a b="&f;"/>',
        '<!DOCTYPE a><!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>',
        '<!DOCTYPE a [<!ATTLIST a b CDATA "1">]><a/>',
        '<!DOCTYPE a SYSTEM "{other}"><a>&e;</a>',
        '<!DOCTYPE a SYSTEM "{other}"><a b="1&e;"/>',
        "<a>&e;</a>",
    ],
)
def test_entities_are_refused_and_never_dropped(tmp_path, text):
    other = tmp_path / "other"
    other.write_text('<!ENTITY e "content">')
    (tmp_path / "file").write_text('<?xml version="1.0"?>\n' + text.format(other=other.as_uri()))
    with pytest.raises(InputError, match="never loaded") as caught:
        read_xml(tmp_path / "file")
    assert caught.value.line == 2


def test_a_doctype_that_only_names_a_dtd_is_passed_over(tmp_path):
    (tmp_path / "a.dtd").write_text('<!ATTLIST a b CDATA "1">')
    (tmp_path / "file").write_text(f'<!DOCTYPE a\nSYSTEM "{tmp_path}/a.dtd">\n<a>&lt;&#65;</a>')
    root = read_xml(tmp_path / "file")
    assert (root.text, root.get("b"), line_of(root)) == ("<A", None, 3)


@pytest.mark.parametrize("depth", [101, 100_000])
def test_nesting_is_limited(tmp_path, depth):
    (tmp_path / "file").write_text("<a>" * 100 + "</a>" * 100)
    assert len(list(read_xml(tmp_path / "file").iter())) == 100
    (tmp_path / "file").write_text("<a>" * depth + "</a>" * depth)
    with pytest.raises(InputError, match="nested more than 100 deep"):
        read_xml(tmp_path / "file")


def test_discarded_elements_leave_the_tree(tmp_path):
    (tmp_path / "file").write_text("<a>" + "<b/>" * 100 + "</a>")
    for event, element in xml_events(tmp_path / "file"):
        if event == "end" and element.tag == "b":
            discard(element)
    assert len(element) == 1
