"""The Sphinx build executes the tutorial, so the repository keeps none of its outputs."""

import json
from pathlib import Path


def test_the_tutorial_is_stored_without_outputs():
    notebook = json.loads((Path(__file__).parents[1] / "docs/tutorial.ipynb").read_text("utf-8"))
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert code
    assert [cell["id"] for cell in code if cell["outputs"] or cell["execution_count"]] == []
