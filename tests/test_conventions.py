"""Rules for the source that no linter checks."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = [file for top in ("index", "engine", "webui", "tearsheet") for file in (ROOT / top).rglob("*.py")]


def nodes(file, kind):
    return [node for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, kind)]


def test_no_class_name_stands_for_two_things():
    names = Counter(node.name.lstrip("_") for file in SOURCE for node in nodes(file, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_sql_stays_in_the_store():
    statement = re.compile(r"\b(SELECT|INSERT INTO|REPLACE INTO|DELETE FROM|UPDATE \w+ SET|PRAGMA)\b")
    with_sql = {
        file
        for file in SOURCE
        if any(statement.search(str(node.value)) for node in nodes(file, ast.Constant))
        or any(node.attr in ("execute", "executemany", "executescript") for node in nodes(file, ast.Attribute))
    }
    assert with_sql and [file for file in with_sql if not file.is_relative_to(ROOT / "index/store")] == []
