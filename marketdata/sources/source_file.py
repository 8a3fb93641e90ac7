"""A source as a TOML file, which a script can hand to the import command."""

import json
import tomllib
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from marketdata.columns.questions import Given, Question
from marketdata.errors import Refusal
from marketdata.models.answers import Profile
from marketdata.sources import registry

LARGEST = 5_000_000


def written(profile: Profile) -> str:
    by_shape: dict[str, dict[Question, Given]] = {"": {}}
    for answer in registry.of_source(profile):
        given = Given(answer.topic, answer.subject, answer.value)
        by_shape.setdefault(answer.shape, {})[Question(answer.topic, answer.subject).key] = given
    if len(by_shape) == 2:  # Only a source with several tables needs them told apart.
        by_shape[""] |= by_shape.popitem()[1]
    lines = [f"name = {_string(profile.name)}"]
    for shape, answers in by_shape.items():
        lines += ["", f"[table.{shape}]" if shape else "[answers]"]
        for topic, subject, value, _shape in answers.values():
            question = f"{topic}:{subject}" if subject else topic
            lines.append(f"{_string(question)} = {_string(value)}")
    return "\n".join(lines) + "\n"


def read(path: Path) -> tuple[str, list[Given]]:
    """The source's name, and its answers."""
    try:
        if path.stat().st_size > LARGEST:
            raise Refusal(_("%(file)s is too large to be a source.") % {"file": path.name})
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise Refusal(f"{path.name}: {getattr(error, 'strerror', error)}.") from None
    name, tables = content.pop("name", None), content.pop("table", {})
    general = content.pop("answers", {})
    if content or not isinstance(name, str) or not isinstance(tables, dict):
        raise _malformed(path)
    answers = []
    for shape, table in {"": general, **tables}.items():
        if (
            not isinstance(table, dict)
            or len(shape) > 32
            or not all(map(_is_answer, table.values()))
        ):
            raise _malformed(path)
        for question, value in table.items():
            topic, _colon, subject = question.partition(":")
            answers.append(Given(topic, subject, str(value), shape))
    return registry.checked_name(name), answers


def _is_answer(value: Any) -> bool:
    return isinstance(value, str | int)


def _malformed(path: Path) -> Refusal:
    text = _("%(file)s must hold a name, and under [answers] lines such as %(example)s.")
    return Refusal(text % {"file": path.name, "example": '"column:Kurs" = "price"'})


def _string(text: str) -> str:
    # JSON's strings are TOML's too, as long as they hold only printable text.
    return json.dumps(text, ensure_ascii=False)
