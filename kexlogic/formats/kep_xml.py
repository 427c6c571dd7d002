"""kep_solver's XML, which is its first JSON schema in elements."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from kexlogic.formats import kep_records
from kexlogic.formats.documents import shown
from kexlogic.formats.kep_json import KEYS
from kexlogic.formats.markup import check_xml_texts, parse_xml, xml_root
from kexlogic.formats.source import Source
from kexlogic.model.checks import plain
from kexlogic.model.errors import InputError
from kexlogic.model.pool import Pool

HOLDS = kep_records.HOLDS
_LISTS = {"sources": "source", "matches": "match", "recipients": "recipient"}  # and the tag of their items
_IDS = {"entry": "donor_id", "recipient": "recip_id"}


def recognises(source: Source) -> bool:
    return xml_root(source.text) == "data"


def read(source: Source) -> Pool:
    root = parse_xml(source.text)
    if root.tag != "data":
        raise InputError(f"the XML's root is {shown(root.tag)}; kep_solver's is 'data'")
    document = {child.tag: None for child in root if child.tag != "entry"} | {
        "data": [_person(entry) for entry in root.iterfind("entry")],
        "recipients": [_person(entry) for entry in root.iterfind("recipients/recipient")],
    }
    if root.find("recipients") is None:  # as kep_solver writes it
        own, taking = (
            {(item.text or "").strip() for item in root.iter(tag)} for tag in ("source", "recipient")
        )
        if lone := sorted(taking - own - {""}):
            source.warn(
                f"{len(lone):,} recipients, such as {shown(lone[0])}, are no donor's source, so have none"
            )
            document["recipients"] = [{"id": name} for name in lone]
    return kep_records.pool_of(document, KEYS, source)


def files(pool: Pool, suffix: str) -> dict[str, list[str]]:
    check_xml_texts(pool.donors, pool.recipients)
    donors, recipients = kep_records.records_of(pool, KEYS)
    root = Element("data")
    for name, record in donors.items():
        _fill(SubElement(root, "entry", donor_id=name), record)
    listed = SubElement(root, "recipients")
    for name, record in recipients.items():
        SubElement(
            listed, "recipient", {"recip_id": name} | {key: str(value) for key, value in record.items()}
        )
    indent(root)
    return {"": [tostring(root, encoding="unicode"), "\n"]}


def _person(element: Element) -> dict[str, Any]:
    attributes = dict(element.attrib)
    if not (name := attributes.pop(_IDS[element.tag], "").strip()):
        raise InputError(f"an <{element.tag}> has no {_IDS[element.tag]}; add it")
    return {**attributes, **_record(element, name), "id": name}


def _record(element: Element, name: str) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for child in element:
        if child.tag in record:
            raise InputError(f"{shown(name)} has <{child.tag}> twice in one element; keep one of them")
        if child.tag not in _LISTS:
            record[child.tag] = (child.text or "").strip() or None
        elif (child.text or "").strip() or any(item.tag != _LISTS[child.tag] for item in child):
            raise InputError(f"{shown(name)}: <{child.tag}> may hold only <{_LISTS[child.tag]}> elements")
        else:
            record[child.tag] = [
                _record(item, name) if len(item) else (item.text or "").strip() for item in child
            ]
    return record


def _fill(element: Element, value: Any) -> None:
    if isinstance(value, dict):
        for key, inner in value.items():
            _fill(SubElement(element, "bloodgroup" if key == "bloodtype" else key), inner)
    elif isinstance(value, list):
        for item in value:
            _fill(SubElement(element, _LISTS[element.tag]), item)
    else:
        element.text = "true" if value is True else value if isinstance(value, str) else str(plain(value))
