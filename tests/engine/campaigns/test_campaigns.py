import csv
import shutil
import zipfile

import pypdfium2
import pytest

from tearsheet import Archive, NotInArchive, TearsheetError, UnreadableFile
from tearsheet.engine.campaigns import searches
from tearsheet.index.records import plain
from tests.demo_run import demo_folder, rows, run, sheet_texts  # noqa: F401
from tests.web import demo_copy  # noqa: F401

PLAN = """advert,date,Order no,Client
art/lamps.png,1921-03-05,A/1,=Acme
art/lamps.png,1921-03-12,a/1,Acme
art/lamps.png,1921-03-19,B-2,Acme
"""


@pytest.fixture
def plan(tmp_path, demo):
    shutil.copytree(demo / "samples/queries", tmp_path / "given/art")
    (tmp_path / "given/plan.csv").write_text(PLAN)
    return tmp_path / "given/plan.csv"


@pytest.fixture
def searched(monkeypatch):
    """The scope of each search that a campaign makes."""
    scopes, search = [], searches.search_artwork
    monkeypatch.setattr(searches, "search_artwork", lambda *given: scopes.append(given[2]) or search(*given))
    return scopes


def statuses(archive, name="Lamps"):
    return [outcome.status for outcome in archive.campaign_outcomes(name)]


def test_a_kept_campaign_says_what_an_audit_says_and_searches_only_new_editions(archive, plan, searched):
    last = archive.documents(kind="newspaper")[-1].document
    files = [page.file for page in archive.pages(document=last)]
    archive.remove(document=last)
    audited = plain(archive.audit(plan))
    archive.add_campaign("Lamps", plan)
    shutil.rmtree(plan.parent)
    assert statuses(archive) == ["no-edition"] * 3  # nothing is called missing before it was searched for
    assert archive.check_campaign("lamps").up_to_date
    kept = plain(archive.campaign_outcomes("Lamps"))
    assert [{key: row[key] for key in audited[0]} for row in kept[:2]] == audited[:2]

    archive.index(files, workers=1)
    assert not archive.campaign("Lamps").up_to_date and statuses(archive) == ["ran", "altered", "no-edition"]
    archive.check_campaign("Lamps")
    archive.check_campaign("Lamps")
    assert statuses(archive) == ["ran", "altered", "ran"]
    new = archive.documents(kind="newspaper")[-1].document
    assert [scope.documents for scope in searched] == [None, (new,)]

    archive.edit(new, date="1921-03-26")
    assert statuses(archive)[2:] == ["no-edition", "unbooked"] and len(searched) == 2
    archive.set_page_size([new], (400, 600))
    assert "ran" not in statuses(archive)
    archive.check_campaign("Lamps")
    assert statuses(archive)[0] == "ran" and searched[2].documents is None


def test_artwork_is_added_later_and_a_decision_lapses_when_it_is_replaced(archive, plan, monkeypatch):
    art = plan.parent / "art"
    archive.add_campaign("Lamps", plan, artwork=[])
    assert archive.check_campaign("Lamps").lacking == ["art/lamps.png"]
    with pytest.raises(UnreadableFile, match=r"teas\.png: the plan names no picture"):
        archive.edit_campaign("Lamps", artwork=art / "teas.png")
    archive.edit_campaign("Lamps", artwork={"art/lamps.png": plan})
    archive.check_campaign("Lamps")
    assert archive.campaign_outcomes("Lamps")[0].reason.startswith("plan.csv: this is not a picture")

    archive.edit_campaign("Lamps", artwork=art / "lamps.png")
    before = archive.check_campaign("Lamps")
    altered = archive.campaign_outcomes("Lamps")[1]
    assert archive.review("Lamps", altered.key, "accepted", note="Agreed").status == "altered"
    monkeypatch.setattr(searches, "_release", lambda: "the next")
    assert not archive.campaign("Lamps").up_to_date
    after = archive.check_campaign("Lamps")
    assert after.up_to_date
    assert (after.to_review, after.decisions, after.summary) == (before.to_review - 1, {"accepted": 1}, before.summary)

    archive.edit_campaign("Lamps", artwork={"art/lamps.png": art / "lamps-wrong-price.png"})
    archive.check_campaign("Lamps")
    lapsed = archive.campaign_outcomes("Lamps")[1]
    assert (lapsed.decision, lapsed.note) == (None, "Agreed")


def test_the_commands_keep_review_and_report_and_a_merge_brings_it_all(archive, plan, tmp_path):
    plan.write_text(PLAN + "art/woodcut.jpg,1921-03-05,,Acme\n")
    where, name = ("--archive", archive.folder), "Spring/Lamps"
    first = run("campaign", name, "--plan", plan, "--json", *where)
    assert first.exit_code == 1
    assert [row["status"] for row in rows(first)] == ["ran", "altered", "ran", "missing", "unbooked", "unbooked"]
    wrong = rows(first)[1]["key"]
    others = [word for row in rows(first) if row["key"] != wrong for word in ("--accept", row["key"])]
    assert run("campaign", name, *others, *where).exit_code == 1
    bundle = tmp_path / "orders.zip"
    assert run("campaign", name, "--reject", wrong, "--note", "=Rerun it", "--zip", bundle, *where).exit_code == 0
    with zipfile.ZipFile(bundle) as orders:
        assert orders.namelist() == ["Order A-1.pdf", "Order a-1 (2).pdf", "Order B-2.pdf", "Line 5.pdf"]
        sheet = pypdfium2.PdfDocument(orders.read("Order a-1 (2).pdf"))[1].get_textpage().get_text_range()
    assert all(words in sheet for words in ("12 March 1921", "altered", "Review Rejected", "=Rerun it"))

    with Archive(tmp_path / "all", create=True) as merged:
        merged.add_campaign(name, plan, artwork={"art/lamps.png": plan.parent / "art/teas.png"})
        merged.merge(archive.folder)
        merged.merge(archive.folder)
        assert [one.name for one in merged.campaigns()] == [name, f"{name} (2)"]
        merged.remove_campaign(name)
    nightly = run("campaigns", "--out", tmp_path / "out", "--json", "--archive", merged.folder)
    assert nightly.exit_code == 0 and rows(nightly)[0]["decisions"] == {"accepted": 5, "rejected": 1}
    assert "On review: 5 accepted, 1 rejected" in sheet_texts(tmp_path / "out/Spring-Lamps (2).pdf")[0]
    with (tmp_path / "out/Spring-Lamps (2).csv").open(encoding="utf-8-sig", newline="") as file:
        table = list(csv.DictReader(file))
    assert [table[1][key] for key in ("status", "decision", "decision_note")] == ["altered", "rejected", "'=Rerun it"]
    assert table[0]["Client"] == "'=Acme"


def test_what_is_refused_leaves_nothing_behind(archive, plan):
    (plan.parent / "bad.csv").write_text("advert,date\nlamps.png,someday\n")
    (plan.parent / "two.csv").write_text("advert,date\na/lamps.png,1921-03-05\nb/lamps.png,1921-03-12\n")
    with pytest.raises(UnreadableFile, match=r"bad\.csv"):
        archive.add_campaign("Lamps", plan.parent / "bad.csv")
    with pytest.raises(NotInArchive):
        archive.campaign("Lamps")
    archive.add_campaign("Lamps", plan.parent / "two.csv", artwork=plan.parent / "art/lamps.png")
    for name in ("LAMPS ", " "):
        with pytest.raises(TearsheetError):
            archive.add_campaign(name, plan)
    with pytest.raises(UnreadableFile):
        archive.edit_campaign("Lamps", name="Other", plan=plan.parent / "bad.csv")
    assert archive.check_campaign("Lamps").lacking == ["a/lamps.png", "b/lamps.png"]
    with pytest.raises(TearsheetError, match="not been checked"):
        archive.review("Lamps", archive.campaign_outcomes("Lamps")[0].key, "accepted")


def test_a_kept_hit_of_coloured_artwork_still_says_that_its_colour_was_not_checked(archive, plan):
    archive.add_campaign("Lamps", plan)
    archive.check_campaign("Lamps")
    assert not archive.campaign_outcomes("Lamps")[0].doubtful
    with archive._store.transaction() as db:
        db.execute("UPDATE campaign_hits SET hit = json_set(hit, '$.coloured', json('true'))")
    first = archive.campaign_outcomes("Lamps")[0]
    assert first.status == "ran" and first.doubtful and "colour" in first.reason.casefold()
