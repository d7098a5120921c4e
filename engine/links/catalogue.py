"""A library's catalogue: reading it, telling which document each row describes, and choosing documents by it."""

import datetime
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from tearsheet.engine.tables.reader import Row, folded, is_blank, is_footnote, read_table
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.catalogue import edit_document
from tearsheet.index.store.tables.facts import get_facts, put_facts, years_in
from tearsheet.index.store.tables.pages import Document, Scope, document_files, list_documents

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
# What a spreadsheet makes of an identifier that is all digits: 104,186,740 or 104186740.0.
SPREADSHEET_NUMBER = re.compile(r"[0-9]+([,.\s][0-9]{3})*([.,]00?)?")


@dataclass
class Catalogued:
    """What importing a catalogue did."""

    documents: int = 0  # that were described
    unmatched: list[str] = field(default_factory=list)  # a message for each row that fits no one document


def import_catalogue(store: Store, file: Path) -> Catalogued:
    """Describe documents from a table.

    Columns that the table has replace those stored, so an emptied cell takes its fact away. Others are kept.
    """
    rows = read_table(file, {}, KEYS | FACTS, one_of=list(KEYS), is_record=_is_record)
    with store.transaction():
        documents = {one.document: one for one in list_documents(store)}
        names = _names(store, documents)
        claims: dict[int, list[tuple[int, Row]]] = defaultdict(list)
        reasons = {}
        for row in rows:
            found, doubt = _described(row, names)
            if len(found) == 1:
                claims[min(found)].append((doubt, row))
            else:
                reasons[row.line] = f"fits {len(found)} documents" if found else "fits no document"
        chosen = {key: best for key, rivals in claims.items() if (best := _best(rivals))}
        for key, row in chosen.items():
            describe(store, documents[key], _facts(row), row["title"] or None)
    for key, rivals in claims.items():
        for _, row in rivals if key not in chosen else [one for one in rivals if _facts(one[1]) != _facts(chosen[key])]:
            other = chosen.get(key) or next(rival for _, rival in rivals if rival is not row)
            reasons[row.line] = f"fits the document that line {other.line} describes otherwise"
    if not claims:
        raise UnreadableFile(
            file, "no row fits one document of the archive. Give each book's folder or file in a column headed file."
        )
    keys = {row.line: next(row[column] for column in KEYS if row[column])[:60] for row in rows}
    return Catalogued(
        len(chosen), [f"{file}: line {line}: '{keys[line]}' {reasons[line]}." for line in sorted(reasons)]
    )


def _best(rivals: list[tuple[int, Row]]) -> Row | None:
    """Return the row that names a document most surely. Of two editions that share its title, neither is taken."""
    least = min(doubt for doubt, _ in rivals)
    first, *others = (row for doubt, row in rivals if doubt == least)
    return first if all(_facts(row) == _facts(first) for row in others) else None


def describe(store: Store, document: Document, facts: Mapping[str, str], title: str | None = None) -> None:
    """Store a document's facts.

    A single year, even a guessed one, dates it, unless it has a finer date in that year.
    """
    years = years_in(facts.get("year", ""))
    is_news = len(years) == 1 and (document.date is None or document.date.year != years[0])
    with store.transaction() as db:
        put_facts(db, document.document, facts)
        edit_document(store, document.document, title, datetime.date(years[0], 1, 1) if is_news else None, "year")


def fact_name(heading: str) -> str:
    """Return the name under which a heading is stored."""
    known = (name for name, others in FACTS.items() if folded(heading) in map(folded, (name, *others)))
    return next(known, " ".join(heading.split()))


def narrowed(store: Store, scope: Scope, where: Mapping[str, str] | None) -> Scope:
    """Narrow a scope to the documents whose facts contain all these texts, whatever their case, accents and
    punctuation.
    """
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
    """Return what each document may be called: its title, its identifiers, and the ends of the paths of its files."""
    names = defaultdict(set)
    for key, document in documents.items():
        names[f"#{key}"].add(key)
        names[folded(document.title or "")].add(key)
    for key, facts in get_facts(store.db).items():
        for name in facts.keys() & {"id", "shelfmark", "manifest"}:
            names[folded(facts[name])].add(key)
    for key, file in document_files(store):
        for named in (file, file.with_suffix(""), file.parent):
            for length in (1, 2, 3):
                names[folded("/".join(named.parts[-length:]))].add(key)
    names.pop("", None)
    return dict(names)


def _described(row: Row, names: dict[str, set[int]]) -> tuple[set[int], int]:
    """Return the documents that a row fits, and how far down `KEYS` it took.

    A row that names a file fits that or nothing.
    """
    found: set[int] = set()
    for column in (column for column in KEYS if row[column]):
        parts = PurePosixPath(row[column].replace("\\", "/")).parts if column == "file" else ()
        asked = [folded(row[column]), *(folded("/".join(parts[-length:])) for length in (3, 2, 1))]
        if SPREADSHEET_NUMBER.fullmatch(row[column]):
            asked.append(re.sub(r"[.,]00?$|\D", "", row[column]))
        if column == "document" and re.fullmatch("[0-9]+", row[column]):
            asked.append(f"#{row[column]}")
        fitting = next((names[name] for name in asked if name in names), set())
        found = (found & fitting or found) if found else set(fitting)
        if len(found) == 1 or (column == "file" and not found):
            break
    return found, list(KEYS).index(column)
