import csv
import dataclasses

import pypdfium2
import pytest

from tearsheet import Archive, TearsheetError
from tearsheet.engine.report.paper import Paper
from tests.demo_run import demo_folder, run, sheet_texts  # noqa: F401


def test_each_hit_has_a_sheet_with_its_page_the_artwork_and_the_printing(demo, tmp_path):
    pdf, sheet = tmp_path / "out.pdf", tmp_path / "out.csv"
    run(
        "find",
        demo / "samples/queries/teas.png",
        "--to",
        "1921-03-05",
        "--archive",
        demo / "archive",
        "--pdf",
        pdf,
        "--csv",
        sheet,
    )
    summary, proof, *_ = sheet_texts(pdf)
    assert "1 printing found" in summary
    for fact in ("The Alderwick Courier", "Saturday 5 March 1921, page 2", "same", "2 columns", "column inches"):
        assert fact in proof
    objects = pypdfium2.PdfDocument(pdf.read_bytes())[1].get_objects()
    assert sum(isinstance(item, pypdfium2.PdfImage) for item in objects) == 3
    row = next(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    assert (row["date"], row["page"], row["verdict"], row["columns"]) == ("1921-03-05", "2", "same", "2")


def test_names_in_any_script_reach_the_pdf_and_none_becomes_a_formula(demo, tmp_path):
    with Archive(demo / "archive") as archive:
        hit = archive.find(demo / "samples/queries/woodcut.jpg")[0]
        hits = {"=1+1 朝日\udcff.png": [dataclasses.replace(hit, title="@الأهرام")], "absent.png": []}
        archive.write_hits(hits, pdf=tmp_path / "out.pdf", csv=tmp_path / "out.csv")
    summary, proof = sheet_texts(tmp_path / "out.pdf")
    assert "Not found" in summary
    for fact in ("朝日", "الأهرام", "Undated", "no resolution"):
        assert fact in proof
    query, title, *_ = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))[1]
    assert (query[:5], title) == ("'=1+1", "'@الأهرام")


@pytest.mark.parametrize("command", ["find", "search", "recurring"])
def test_filters_that_leave_no_page_are_not_taken_for_an_empty_answer(demo, command):
    asked = {"find": [demo / "samples/queries/teas.png"], "search": ["harbour"], "recurring": []}[command]
    result = run(command, *asked, "--title", "Curier", "--archive", demo / "archive")
    assert result.exit_code == 0
    assert result.stderr == "Nothing was searched: no page matches --title Curier. See `tearsheet list`.\n"


def test_a_long_table_runs_on_under_its_heading(tmp_path):
    paper = Paper("Plan")
    paper.table("Plan", "", {"Advert": 1}, [[f"row{number}."] for number in range(60)])
    paper.save(tmp_path / "out.pdf")
    sheets = sheet_texts(tmp_path / "out.pdf")
    assert len(sheets) > 1
    assert all("ADVERT" in sheet for sheet in sheets)
    assert all("".join(sheets).count(f"row{number}.") == 1 for number in range(60))


def test_a_report_that_cannot_be_written_is_refused_by_name(demo, tmp_path):
    with Archive(demo / "archive") as archive, pytest.raises(TearsheetError, match="cannot be written"):
        archive.write_hits({"absent.png": []}, pdf=tmp_path)
