"""A library's catalogue: reading it, telling which document each row describes, and choosing documents by it."""

import datetime
import os
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from tearsheet.engine.tables.reader import Row, folded, is_blank, is_footnote, read_table
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.store.catalogue import edit_document
from tearsheet.index.store.facts import get_facts, put_facts, years_in
from tearsheet.index.store.pages import Document, Scope, list_documents
from tearsheet.index.store.store import Store

# The columns that can say which document a row is about, the surest first.
KEYS = {
    "file": ("filename", "folder", "directory", "path", "scan", "manifest"),
    "id": ("identifier", "book", "book id", "item", "item id", "record", "record id"),
    "shelfmark": ("shelf mark", "call number", "classmark", "pressmark", "signature", "signatur", "cote"),
    "title": ("short title", "titel", "titre"),
    "document": (),
}
# These are stored under one name, whatever a library heads them.
FACTS = {
    "printer": ("printed by", "publisher", "imprint", "drucker", "imprimeur", "impresor"),
    "place": ("place of publication", "place of printing", "city", "town", "druckort", "ort", "lieu", "lugar"),
    "year": ("date", "year of publication", "date of publication", "publication date", "jahr", "année", "año"),
    "shelfmark": KEYS["shelfmark"],
    "rights": ("licence", "license", "copyright", "rights statement"),
}


@dataclass
class Catalogued:
    """What importing a catalogue did."""

    documents: int = 0  # that were described
    unmatched: list[str] = field(default_factory=list)  # a message for each row that fits no one document


def import_catalogue(store: Store, file: Path) -> Catalogued:
    """Columns that the table has replace those stored, so an emptied cell takes its fact away. Others are kept."""
    rows = read_table(file, {}, KEYS | FACTS, one_of=list(KEYS), is_record=_is_record)
    report, lines = Catalogued(), dict[int, int]()
    with store.transaction():
        documents = {one.document: one for one in list_documents(store)}
        names = _names(store, documents)
        for row in rows:
            found = _described(row, names)
            if len(found) != 1:
                reason = f"fits {len(found)} documents" if found else "fits no document"
            elif (key := min(found)) in lines:
                reason = f"is the document that line {lines[key]} describes"
            else:
                lines[key] = row.line
                describe(store, documents[key], _facts(row), row["title"] or None)
                continue
            given = next(row[column] for column in KEYS if row[column])[:60]
            report.unmatched.append(f"{file}: line {row.line}: '{given}' {reason}.")
    if not lines:
        raise UnreadableFile(
            file, "no row fits one document of the archive. Give each book's folder or file in a column headed file."
        )
    return replace(report, documents=len(lines))


def describe(store: Store, document: Document, facts: Mapping[str, str], title: str | None = None) -> None:
    """A single year, even a guessed one, dates the document, unless it has a finer date in that year."""
    years = years_in(facts.get("year", ""))
    is_news = len(years) == 1 and (document.date is None or document.date.year != years[0])
    with store.transaction() as db:
        put_facts(db, document.document, facts)
        edit_document(store, document.document, title, datetime.date(years[0], 1, 1) if is_news else None, "year")


def fact_name(heading: str) -> str:
    """The name under which a heading is stored."""
    known = (name for name, others in FACTS.items() if folded(heading) in map(folded, (name, *others)))
    return next(known, " ".join(heading.split()))


def narrowed(store: Store, scope: Scope, where: Mapping[str, str] | None) -> Scope:
    """To the documents whose facts contain all these texts, without regard to case, accents and punctuation."""
    if not where:
        return scope
    facts = {key: {folded(name): one[name] for name in one} for key, one in get_facts(store.db).items()}
    held, chosen = {name for one in facts.values() for name in one}, list(facts)
    for heading, text in where.items():
        name = folded(heading) if folded(heading) in held else folded(fact_name(heading))
        if name not in held:
            hint = f"It has: {', '.join(sorted(held))}." if held else "Import one with `tearsheet catalogue FILE`."
            raise TearsheetError(f"The catalogue has no column '{heading}'. {hint}")
        chosen = [key for key in chosen if name in facts[key] and folded(str(text)) in folded(facts[key][name])]
    return replace(scope, documents=tuple(chosen))


def _is_record(row: Row) -> bool:
    is_note = is_footnote(row) and sum(map(bool, row.own.values())) == 1
    return any(row[column] for column in KEYS) and not is_note


def _facts(row: Row) -> dict[str, str]:
    known = {heading: name for name, heading in row.headings.items()}
    return {
        known.get(heading, heading): "" if is_blank(cell) else cell
        for heading, cell in row.own.items()
        if known.get(heading) not in ("file", "title", "document")
    }


def _names(store: Store, documents: dict[int, Document]) -> dict[str, set[int]]:
    """What each document may be called: its title, its identifiers, and the ends of the paths of its files."""
    names = defaultdict(set)
    for key, document in documents.items():
        names[f"#{key}"].add(key)
        names[folded(document.title or "")].add(key)
    for key, facts in get_facts(store.db).items():
        for name in facts.keys() & {"id", "shelfmark", "manifest"}:
            names[folded(facts[name])].add(key)
    for key, path in store.db.execute("SELECT DISTINCT document, path FROM pages JOIN files ON files.id = file"):
        file = Path(os.fsdecode(path))
        for named in (file, file.with_suffix(""), file.parent):
            for length in (1, 2, 3):
                names[folded("/".join(named.parts[-length:]))].add(key)
    names.pop("", None)
    return dict(names)


def _described(row: Row, names: dict[str, set[int]]) -> set[int]:
    """A row that names its file is about that file or nothing: many chapbooks share a title."""
    found: set[int] = set()
    for column in (column for column in KEYS if row[column]):
        parts = PurePosixPath(row[column].replace("\\", "/")).parts if column == "file" else ()
        asked = [folded(row[column]), *(folded("/".join(parts[-length:])) for length in (3, 2, 1))]
        if column == "document" and re.fullmatch("[0-9]+", row[column]):
            asked.append(f"#{row[column]}")
        fitting = next((names[name] for name in asked if name in names), set())
        found = (found & fitting or found) if found else set(fitting)
        if len(found) == 1 or (column == "file" and not found):
            break
    return found
