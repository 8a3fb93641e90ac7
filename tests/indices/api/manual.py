import re

from tests.services import ROOT


def recipe(word):
    """The one piece of Python in docs/api.md that holds this word."""
    pieces = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/api.md").read_text())
    (code,) = [piece for piece in pieces if word in piece]
    return code
