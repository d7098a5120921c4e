import re

import cv2
import numpy as np

from data.make_samples import FOLDER, write_samples
from tearsheet import Archive
from tests.demo_run import demo_folder, demo_printout, rows, run  # noqa: F401


def test_the_demo_prints_how_each_printing_ran(demo_output):
    verdicts = re.findall(r"^(1921-\S+) .* (same|altered|rearranged)[:, ]", demo_output, re.MULTILINE)
    assert verdicts == [("1921-03-05", "same"), ("1921-03-12", "altered"), ("1921-03-19", "rearranged")]


def test_the_demo_writes_the_pages_with_the_advert_marked(demo):
    picture = cv2.imread(str(min(demo.glob("lamps-*.jpg")))).astype(int)
    assert (picture[..., 0] - picture[..., 2] > 100).sum() > 1000


def test_the_photo_and_the_woodcut_are_found(demo):
    queries = demo / "samples/queries"
    replies = rows(
        run("find", queries / "bicycles-photo.jpg", queries / "woodcut.jpg", "--archive", demo / "archive", "--json")
    )
    assert [sum(hit["verdict"] != "partial" for hit in reply["hits"]) for reply in replies] == [3, 2]


def test_a_second_run_adds_nothing_and_can_hand_over_to_the_web_interface(demo, monkeypatch):
    served = []
    monkeypatch.setattr(
        "tearsheet.webui.server.serve", lambda archive, **options: served.append((archive.pages(), options))
    )
    with Archive(demo / "archive") as archive:
        before = archive.pages()
    assert run("demo", "--out", demo, "--serve", "--port", 0).exit_code == 0
    [(pages, options)] = served
    assert pages == before
    assert demo / "samples/queries/lamps.png" in options["examples"]


def test_the_samples_are_small_and_are_what_their_command_makes(tmp_path):
    write_samples(tmp_path)
    names = sorted(file.relative_to(FOLDER) for file in FOLDER.rglob("*.*"))
    assert names == sorted(file.relative_to(tmp_path) for file in tmp_path.rglob("*.*"))
    assert sum((FOLDER / name).stat().st_size for name in names) < 3_000_000
    made, kept = (cv2.imread(str(folder / "queries/lamps.png"), 0) for folder in (tmp_path, FOLDER))
    assert np.corrcoef(cv2.resize(made, kept.shape[::-1]).ravel(), kept.ravel())[0, 1] > 0.9
