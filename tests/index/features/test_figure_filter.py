import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from data.woodcuts import book_page, woodcut
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.features import classifiers
from tearsheet.index.features.filter import MODEL_VARIABLE, SHIPPED, in_figures, supported
from tearsheet.index.features.sift import describe, root_sift
from tearsheet.index.imaging.clean import flatten
from training import boosting, figure_filter
from training.figure_samples import inside


@pytest.fixture(scope="module")
def labelled():
    page = book_page(1, [woodcut(seed) for seed in (1, 2, 3)])
    features = describe(flatten(page.pixels), 0.75, 12_000)
    return features, inside(features, page.figures)


def accuracy(said, truth):
    return (said[truth].mean() + (~said[~truth]).mean()) / 2


@pytest.mark.parametrize(("model", "least"), [("network", 0.8), ("adaboost", 0.1)])
def test_shipped_filters_keep_pictures_and_drop_text(labelled, monkeypatch, model, least):
    # Few of AdaBoost's shares are far from a half, so the threshold keeps only its surest features.
    features, truth = labelled
    monkeypatch.setenv(MODEL_VARIABLE, model)
    kept = in_figures(features, 1000)
    assert kept[truth].mean() > least
    assert kept[~truth].mean() < least / 20
    assert in_figures(features[:0], 1000).shape == (0,)


def test_the_shipped_committee_is_five_strong_classifiers_of_150_using_every_comparison():
    committee = classifiers.load(SHIPPED["adaboost"])
    assert committee.masks.shape == (5, 150, 128)
    assert set(committee.comparisons.ravel()) == set(range(5))


def test_a_committee_says_what_most_of_its_weak_classifiers_summed_one_by_one_say(labelled):
    committee, vectors = classifiers.load(SHIPPED["adaboost"]), root_sift(labelled[0].descriptors[::20])
    shares = np.zeros((5, len(vectors)))
    for (strong, weak), weight in np.ndenumerate(committee.weights):
        a, b = (vectors[:, committee.masks[strong, weak] == side] for side in (1, -1))
        compare = classifiers.COMPARISONS[committee.comparisons[strong, weak]]
        over = compare(a.sum(1), b.sum(1), a.shape[1], b.shape[1]) > committee.thresholds[strong, weak]
        shares[strong] += abs(weight) * (over == (weight > 0)) / abs(committee.weights[strong]).sum()
    assert ((committee.scores(vectors) > 0.59) == ((shares > 0.59).sum(axis=0) >= 3)).mean() > 0.99


def test_a_detection_needs_two_others_within_four_percent_of_the_page_width():
    points = np.array([[100, 100], [120, 100], [110, 120], [500, 500], [510, 500], [505, 505], [570, 500]], "f4")
    detected = np.array([True, True, True, True, True, False, True])
    assert supported(points, detected, 1000).tolist() == [True] * 3 + [False] * 4


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(-5, 5)), min_size=1, max_size=20))
def test_no_threshold_beats_the_chosen_one(rows):
    values, weights = np.array(rows, float).T

    def edge(threshold):
        return abs(weights[values > threshold].sum() - weights[values <= threshold].sum())

    assert edge(boosting.best_threshold(values, weights)) == max(map(edge, values))


def test_hill_climbing_beats_random_exploration_and_a_seed_repeats(labelled):
    vectors, truth = root_sift(labelled[0].descriptors), labelled[1]

    def said(search):
        rng = np.random.default_rng(0)
        committee = boosting.boost(vectors[::2], truth[::2], rng, strong=1, weak=4, candidates=1200, search=search)
        return committee.scores(vectors[1::2]) > 0.5

    climbed = said(boosting.hill_climb)
    assert accuracy(climbed, truth[1::2]) > accuracy(said(boosting.explore), truth[1::2]) + 0.03
    assert (climbed == said(boosting.hill_climb)).all()


def test_a_model_trained_on_a_users_folders_is_the_one_used(labelled, tmp_path, monkeypatch):
    # The folders are swapped, so only the new model can give the opposite of the truth.
    for folder, pixels in (("pictures", book_page(2).pixels[200:600, :500]), ("text", woodcut(9, (500, 500)))):
        (tmp_path / folder).mkdir()
        Image.fromarray(pixels).save(tmp_path / folder / "scan.png")
    monkeypatch.setattr(figure_filter, "MIN_PASS", 10_000)
    monkeypatch.chdir(tmp_path)
    run = CliRunner().invoke(figure_filter.command, "mine.npz --text text --pictures pictures --generated 0")
    assert run.exit_code == 0, run.output
    monkeypatch.setenv(MODEL_VARIABLE, str(tmp_path / "mine.npz"))
    assert accuracy(in_figures(labelled[0], 1000), ~labelled[1]) > 0.7


def test_training_without_pages_is_refused(tmp_path):
    run = CliRunner().invoke(figure_filter.command, [str(tmp_path / "mine.npz"), "--generated", "0"])
    assert run.exit_code == 1
    assert "both text and pictures" in run.output


@pytest.mark.parametrize(
    "write",
    [
        lambda file: None,
        lambda file: file.write_bytes(b""),
        lambda file: file.write_bytes(SHIPPED["network"].read_bytes()[:5000]),
        lambda file: np.savez(file, weights=np.ones(3)),
        lambda file: np.savez(file, first=np.ones((9, 2)), second=np.ones((3, 2)), output=np.ones((3, 1))),
        lambda file: np.savez(file, first=np.array([print], object), second=0, output=0),
    ],
    ids=["missing", "empty", "cut short", "other arrays", "wrong shapes", "pickled"],
)
def test_a_bad_model_is_refused_by_name(tmp_path, write):
    write(tmp_path / "mine.npz")
    with pytest.raises(UnreadableFile, match=r"mine\.npz.*filter"):
        classifiers.load(tmp_path / "mine.npz")
