from types import SimpleNamespace

import pytest

from tearsheet import Box, Finding
from tearsheet.engine.hits.block_hits import _block_verdict
from tearsheet.engine.proof.verdict import Proof

FIGURE = Box(0, 0, 100, 100)


@pytest.mark.parametrize(("kind", "checked"), [("text", ["pictures"]), ("picture", ["words", "digits"])])
def test_what_is_put_down_to_inking_is_not_listed_as_checked(kind, checked):
    findings = [Finding(kind, Box(10, 10, 9, 9), "It differs.")]
    proof = Proof("altered", [Box(0, 0, 100, 200)], findings, checked=["words", "digits", "pictures"])
    reworded = _block_verdict(proof, FIGURE, None, SimpleNamespace(relation="same", lines=0.6))
    assert (reworded.verdict, reworded.checked) == ("same", checked)
