"""Train the text/image filter: `python -m training.figure_filter --help`."""

from itertools import chain
from pathlib import Path

import click
import numpy as np

from tearsheet.index.errors import TearsheetError
from tearsheet.index.features.classifiers import Classifier, Network, save
from tearsheet.index.features.filter import MODEL_VARIABLE
from tearsheet.index.features.sift import root_sift
from training.boosting import boost, explore
from training.figure_samples import corpus_pages, generated_pages, samples, sorted_pages

GENERATED_PAGES = 30
# AdaBoost reweighs every feature in every round, and sees only a sample of them in its search.
MAX_BOOSTED = 200_000  # features
HIDDEN_UNITS = (192, 48)
# One pass over the features at each rate; the falling rate settles the weights.
LEARNING_RATES = (2e-3, 1e-3, 5e-4, 1e-4)
# A small training set is gone over several times, so that each rate gets this many examples.
MIN_PASS = 200_000  # features
# The mean and spread of a RootSIFT entry.
CENTRE, SPREAD = 0.07, 0.055


def balanced(descriptors: np.ndarray, pictured: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """RootSIFT vectors and their labels, shuffled, with as many of one class as of the other."""
    classes = np.flatnonzero(pictured), np.flatnonzero(~pictured)
    if not (each := min(map(len, classes))):
        raise TearsheetError("The pages must show both text and pictures. Give --text and --pictures.")
    chosen = rng.permutation(np.concatenate([rng.choice(members, each, replace=False) for members in classes]))
    return root_sift(descriptors[chosen]), pictured[chosen]


def fit_network(vectors: np.ndarray, pictured: np.ndarray, seed: int) -> Network:
    from sklearn.neural_network import MLPClassifier

    standard = (vectors - CENTRE) / SPREAD
    model = MLPClassifier(HIDDEN_UNITS, alpha=0.01, batch_size=min(512, len(vectors)), random_state=seed)
    for rate in LEARNING_RATES:
        model.set_params(learning_rate_init=rate)
        vars(model).pop("_optimizer", None)  # scikit-learn reads the rate only when it makes its optimiser
        for _ in range(-(-MIN_PASS // len(vectors))):
            model.partial_fit(standard, pictured, classes=[False, True])
    first, second, output = (np.vstack(layer) for layer in zip(model.coefs_, model.intercepts_, strict=True))
    # Fold the standardisation into the first layer.
    first[:-1] /= SPREAD
    first[-1] -= CENTRE * first[:-1].sum(axis=0)
    return Network(first, second, output)


def train(method: str, descriptors: np.ndarray, pictured: np.ndarray, seed: int) -> Classifier:
    rng = np.random.default_rng(seed)
    vectors, pictured = balanced(descriptors, pictured, rng)
    if method == "network":
        return fit_network(vectors, pictured, seed)
    vectors, pictured = vectors[:MAX_BOOSTED], pictured[:MAX_BOOSTED]
    return boost(vectors, pictured, rng, search=explore) if method == "random" else boost(vectors, pictured, rng)


FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command()
@click.argument("out", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--text", type=FOLDER, multiple=True, help="A folder of your scans that show only text.")
@click.option("--pictures", type=FOLDER, multiple=True, help="A folder of your plates, or of figures cut out.")
@click.option("--corpus", type=FOLDER, help="Also learn from the corpus's training pages, as the shipped models do.")
@click.option("--generated", type=click.IntRange(0), default=GENERATED_PAGES, show_default=True, help="Pages to make.")
@click.option(
    "--method",
    type=click.Choice(["network", "adaboost", "random"]),
    default="network",
    show_default=True,
    help="`random` is AdaBoost without hill-climbing, for comparison.",
)
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
def command(
    out: Path, text: list[Path], pictures: list[Path], corpus: Path | None, generated: int, method: str, seed: int
) -> None:
    """Learn to tell the SIFT features of pictures from those of text, and write the model to OUT (.npz)."""
    rng = np.random.default_rng(seed)
    pages = chain(
        *(sorted_pages(folder, pictures=False) for folder in text),
        *(sorted_pages(folder, pictures=True) for folder in pictures),
        corpus_pages(corpus) if corpus else (),
        generated_pages(generated, rng),
    )
    try:
        descriptors, pictured = samples(pages, rng)
        click.echo(f"Training on {pictured.sum():,} features of pictures and {(~pictured).sum():,} of text.")
        save(train(method, descriptors, pictured, seed), out)
    except TearsheetError as error:
        raise click.ClickException(str(error)) from error
    click.echo(f"To use the model, set {MODEL_VARIABLE} to {out.resolve()}")


if __name__ == "__main__":
    command()
