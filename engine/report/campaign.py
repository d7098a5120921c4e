"""A campaign for its client: one PDF, a spreadsheet, or a ZIP with a tearsheet for each order."""

import re
import tempfile
import zipfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from tearsheet.engine.campaigns.reviews import DECISIONS, ReviewedOutcome
from tearsheet.engine.report.audit import write_audit_csv, write_audit_pdf
from tearsheet.index.files import replacing

NAME_BYTES = 150


def write_campaign_pdf(heading: str, outcomes: Sequence[ReviewedOutcome], out: Path) -> None:
    """Write the campaign as one PDF. Decisions and notes get columns only if there are any."""
    extra = [
        {
            label: text
            for label, text in (("Order", one.order), ("Review", _decision(one)), ("Comment", one.note))
            if text
        }
        for one in outcomes
    ]
    decided = Counter(one.decision for one in outcomes)
    told = ", ".join(f"{decided[decision]} {decision}" for decision in DECISIONS if decided[decision])
    write_audit_pdf(outcomes, out, extra, heading, remark=told and f"On review: {told}.")


def write_campaign_csv(outcomes: Sequence[ReviewedOutcome], out: Path) -> None:
    extra = [
        {"decision": one.decision or "", "decided": one.decided or "", "decision_note": one.note} for one in outcomes
    ]
    write_audit_csv(outcomes, out, extra)


def write_campaign_zip(name: str, outcomes: Sequence[ReviewedOutcome], out: Path) -> None:
    """Write a ZIP with a tearsheet for each order.

    A line of the plan that has no order number gets a tearsheet of its own. Unbooked printings get none.
    """
    orders = defaultdict(list)
    for one in outcomes:
        if one.line is not None:
            orders[f"Order {one.order}" if one.order else f"Line {one.line}"].append(one)
    taken: set[str] = set()
    with replacing(out) as scratch, zipfile.ZipFile(scratch, "w") as bundle, tempfile.TemporaryDirectory() as folder:
        for order, own in orders.items():
            write_campaign_pdf(f"{order}: {name}", own, sheet := Path(folder, "order.pdf"))
            bundle.write(sheet, f"{file_stem(order, taken)}.pdf")


def file_stem(text: str, taken: set[str]) -> str:
    """Return a file name that every system accepts and that is not in `taken`, and add it there."""
    plain = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*]', "-", text).encode(errors="replace")[:NAME_BYTES]
    stem = plain.decode(errors="ignore").strip(" .") or "-"
    stem = next(one for n in count(1) if (one := f"{stem} ({n})" if n > 1 else stem).casefold() not in taken)
    taken.add(stem.casefold())
    return stem


def _decision(outcome: ReviewedOutcome) -> str:
    return f"{outcome.decision.capitalize()}, {(outcome.decided or '')[:10]}" if outcome.decision else ""
