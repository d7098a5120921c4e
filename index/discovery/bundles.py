"""A ZIP of newspaper pages is read like a folder: its members' names give their dates and numbers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from tearsheet.index.discovery.batch import ScanBatch, document_key
from tearsheet.index.discovery.scan_files import ZipMember
from tearsheet.index.discovery.source import Source
from tearsheet.index.formats.markup import root_names_in_zip
from tearsheet.index.formats.reader import Member, members_of
from tearsheet.index.formats.scan import Limits


def member_sources(bundle: Source, limits: Limits, warn: Callable[[str], None]) -> Iterator[tuple[Source, Member]]:
    """Yield a source for each member that is read.

    Its `file` is the ZIP, and its ALTO is a path that leads through that.
    """
    found: dict[Path, ZipMember] = {}
    for member in members_of(bundle.file, limits):
        path = bundle.file.joinpath(*member.parts)
        while path in found:  # a ZIP may hold one name twice
            path = path.with_name(f"{path.stem}~{path.suffix}")
        found[path] = ZipMember(bundle.file, path, member, limits)
    xml = root_names_in_zip(bundle.file)
    sources = ScanBatch("newspaper", warn, list(found.values()), xml=xml).sources({file.parent for file in xml})
    numbers = [source.number for source in sources if not source.date]
    counted = None in numbers or len(set(numbers)) < len(numbers)
    several = len({source.document for source in sources if source.date}) > 1
    for source in sources:
        member = found[source.file].member
        text = source.text_copy and (
            bundle.file,
            found[source.text_copy[0]].member.first_page + source.text_copy[1] - 1,
        )
        if not source.date or (not several and (source.title, source.date) == (bundle.title, bundle.date)):
            document = bundle.document
        else:
            document = source.document.replace(document_key(bundle.file), document_key(bundle.file.parent), 1)
        if not source.date and bundle.date:  # which METS gave, or the names beside the ZIP
            source = replace(source, title=bundle.title, date=bundle.date, precision=bundle.precision)
        elif not source.date and counted:
            source = replace(source, number=None, label=None, facing=None)
        yield (
            replace(
                source, file=bundle.file, document=document, text_copy=text, copies=(), first_picture=member.first_page
            ),
            member,
        )
