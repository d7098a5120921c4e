"""Run every command once, as a user would, on the demo's samples."""

import json
import subprocess

from reportlab.pdfgen.canvas import Canvas

CAMPAIGNS = "name,image,keywords,placement\nLamps,lamps.png,lamps,page\n"
CATALOGUE = "title,printer,place,year\nThe Ferryman,J. Tarn,Alderwick,1821\n"


class Terminal:
    """Runs the program in one folder, and keeps the JSON rows that each command wrote."""

    def __init__(self, program, folder, environment):
        self.program, self.folder, self.environment = program, folder, environment
        self.rows = {}

    def run(self, *arguments, exits=0):
        words = [*self.program, *map(str, arguments)]
        done = subprocess.run(words, cwd=self.folder, env=self.environment, capture_output=True, text=True)
        assert (done.returncode, "Traceback" in done.stderr) == (exits, False), f"{arguments}: {done.stderr}"
        return done.stdout

    def json(self, *arguments, name=None, exits=0):
        rows = [json.loads(line) for line in self.run(*arguments, "--json", exits=exits).splitlines()]
        assert rows, f"{arguments} wrote no row"
        self.rows.setdefault(name or arguments[0], []).extend(rows)
        return rows


def write_page_with_words(file):
    """The samples are scans, and the default install has no OCR, so word search needs a born-digital page."""
    page = Canvas(str(file))
    page.setFont("Times-Bold", 24)
    page.drawString(60, 770, "The harbour board meets")
    page.setFont("Times-Roman", 11)
    for line in range(40):
        page.drawString(
            60, 740 - 14 * line, "The harbour board met on Friday, and agreed to light the quay with lamps."
        )
    page.save()
    return file


def tour_commands(terminal):
    """Leave the demo's archive, with a page of words added, in `tearsheet-archive`. `serve` has a tour of its own."""
    run, rows, folder = terminal.run, terminal.json, terminal.folder
    terminal.rows["demo"] = []
    assert 'Printed "62-4110", artwork "62-4180".' in run("demo", "--out", ".")
    (folder / "archive").rename(folder / "tearsheet-archive")
    samples, page = folder / "samples", write_page_with_words(folder / "Harbour News 1921-04-02.pdf")
    (samples / "queries/campaigns.csv").write_text(CAMPAIGNS)
    (folder / "catalogue.csv").write_text(CATALOGUE)
    (folder / "torn.png").write_bytes(b"\x89PNG\r\n\x1a\n")

    rows("index", page, "--dry-run", name="index --dry-run")
    rows("index", page, "torn.png", exits=1)
    rows("list")
    rows("status")
    rows("find", samples / "queries/lamps.png", samples / "queries/woodcut.jpg", "--pdf", "found.pdf")
    rows("audit", samples / "bookings.csv", "--pdf", "audit.pdf", "--csv", "audit.csv", exits=1)
    rows("campaign", "Spring", "--plan", samples / "bookings.csv", exits=1)
    rows("campaigns", exits=1)
    rows("recurring", "--pdf", "recurring.pdf")
    rows("adverts")
    rows("columns")
    rows("search", "harbour")
    rows("catalogue", "catalogue.csv", name="catalogue TABLE")
    rows("catalogue")
    rows("links")
    rows("previews")
    rows("export", "--format", "alto", "--out", "alto")
    rows("layout", samples / "newspapers/The Alderwick Courier 1921-03-05 p1.jpg")
    rows("layout", samples / "books/The Ferryman/p1.jpg", "--kind", "book")
    rows("layout", samples / "comics/Harbour Tales.cbz", "--kind", "comic")
    rows("clean", samples / "books/The Ferryman", "--kind", "book", "--out", "clean.pdf")
    order = "--campaigns", samples / "queries/campaigns.csv", "--subjects", "lamps", "--out", "placed.pdf"
    rows("place", samples / "books/The Ferryman", *order)
    rows("reflow", samples / "comics/Harbour Tales.cbz", "--out", "harbour.epub")

    copy = "--archive", "copy"
    rows("merge", "tearsheet-archive", *copy)
    rows("edit", 1, "--title", "The Courier", *copy)
    rows("organise", 1, "--split-at", 2, *copy)
    rows("remove", page, *copy)
    rows("compact", *copy)
    rows("check", *copy)
    next((folder / "copy").glob("pages/*/*.zip")).unlink()
    rows("check", "--repair", *copy)
