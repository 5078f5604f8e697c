"""XML records and HTML tables, as rows of text."""

from html.parser import HTMLParser
from typing import Any
from xml.parsers import expat

from gridrules.data.files import File
from gridrules.errors import InputError
from gridrules.text import detect_encoding

MAX_XML_DEPTH = 50


class XmlRecords:
    """The most common innermost records of an XML file as rows, each with the fields around and before it."""

    def __init__(self, file: File) -> None:
        self.file = file
        self.open: list[dict[str, str]] = [{}]
        self.nested: list[bool] = [False]
        self.records: dict[str, list[dict[str, str]]] = {}
        self.latest: dict[str, dict[str, str]] = {}
        self.text: list[str] = []

    def rows(self) -> list[list[Any]]:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self.refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        content = self.file.whole()
        try:
            parser.Parse(
                content.decode(detect_encoding(content), errors="replace").lstrip("\ufeff \r\n"), True
            )
        except expat.ExpatError as error:
            raise InputError(f"{self.file.name} is not valid XML: {error}. Download it again.") from None
        records = max(self.records.values(), key=lambda rows: (len(rows), len(rows[-1])), default=[])
        headers = list(dict.fromkeys(name for record in records for name in record))
        return [headers, *([record.get(name, "") for name in headers] for record in records)]

    def refuse_doctype(self, *_: object) -> None:
        raise InputError(f"{self.file.name} declares a DOCTYPE or entities, which are not read. Remove them.")

    def start(self, tag: str, attributes: object) -> None:
        if len(self.open) > MAX_XML_DEPTH:
            raise InputError(f"{self.file.name} nests over {MAX_XML_DEPTH} deep, which price files do not.")
        self.open.append({})
        self.nested.append(False)
        self.text.clear()

    def end(self, tag: str) -> None:
        name, fields, holds_records = tag.rpartition(":")[2], self.open.pop(), self.nested.pop()
        if not fields and not holds_records:
            self.open[-1][name] = "".join(self.text).strip()
            return
        self.nested[-1] = True
        if not holds_records:
            self.latest.pop(name, None)
            earlier = {key: value for record in self.latest.values() for key, value in record.items()}
            around = {key: value for outer in self.open for key, value in outer.items()}
            self.records.setdefault(name, []).append(around | earlier | fields)
            self.latest[name] = fields


class HtmlTable(HTMLParser):
    """The rows of a page that was saved under a workbook's name, as Nord Pool's yearly files are."""

    def __init__(self, file: File) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.is_in_cell = False
        content = file.whole()
        self.feed(content.decode(detect_encoding(content), errors="replace"))

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
            self.is_in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self.is_in_cell = self.is_in_cell and tag not in ("td", "th", "tr")

    def handle_data(self, data: str) -> None:
        if self.is_in_cell and self.rows[-1]:
            self.rows[-1][-1] += data
