"""The form in which a person says what an upload's tables hold, and which column is what."""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indices.desk.imports.upload_forms import OptionsForm
from indices.intake import rules, uploads
from indices.models import Upload
from marketdata.columns import questions
from marketdata.columns.base import Options
from marketdata.columns.questions import Choices, Given, Question
from marketdata.columns.vocabulary import Aspect
from marketdata.errors import Refusal, quoted
from marketdata.models.answers import LONGEST_NAME
from marketdata.sources import registry
from marketdata.sources.outlines import Outline, Prompt

# By topic: the label of what is the same for all rows, and the tables that it matters for.
_FOR_ALL_ROWS: dict[str, tuple[StrOrPromise, str]] = {
    questions.INDEX: (_("Index"), "index-values"),
    questions.TRADING_DAY: (_("Trading day"), "prices trades"),
    questions.CONTRACT: (_("Contract"), "prices"),
    questions.PRODUCT: (_("Product"), "trades"),
    questions.TRADE_ID: (_("Instead of a trade ID"), "trades"),
    questions.DELIVERY_DAY: (_("Instead of a delivery day"), "trades"),
    questions.PUBLISHER: (_("Publisher"), "factors"),
    Aspect.COMMODITY: (_("Market and unit"), "prices trades index-values"),
    Aspect.ZONE: (_("Time zone"), "trades index-values"),
    questions.DATE_ORDER: (_("Order in dates"), "prices trades index-values factors"),
    questions.DECIMAL_MARK: (_("Decimal mark in volumes"), "prices trades"),
}
_TYPED: dict[str, StrOrPromise] = {
    questions.TRADING_DAY: _("or this day, for this file only"),
    questions.CONTRACT: _("or this contract, for this file only"),
    questions.CELL: _("or read it as"),
}


@dataclasses.dataclass(frozen=True)
class Entry:
    prompt: Prompt
    field: forms.BoundField
    # Where an answer may be typed instead of chosen.
    typed: forms.BoundField | None
    matters_for: str


@dataclasses.dataclass(frozen=True)
class TableEntries:
    outline: Outline
    general: list[Entry]
    columns: list[Entry]
    for_all_rows: list[Entry]
    values: list[Entry]
    unknown_words: list[Entry]

    @property
    def has_constants(self) -> bool:
        prompts = [entry.prompt for entry in self.for_all_rows]
        return any(prompt.is_open or prompt.suggested for prompt in prompts)


class AnswersForm(OptionsForm):
    name = forms.CharField(
        label=_("Save as source"),
        max_length=LONGEST_NAME,
        required=False,
        help_text=_(
            "Name the sender or the kind of file. Once you import, the answers are kept under this "
            "name, for the next file. Leave it empty to keep nothing."
        ),
    )

    def __init__(self, *args: Any, upload: Upload, **kwargs: Any) -> None:
        self._earlier = uploads.options_of(upload)
        name = self._earlier.source or _suggested_name(upload)
        super().__init__(*args, initial=upload.options | {"name": name}, **kwargs)
        self.enquiries = uploads.enquiries_of(upload)
        self.outlines = uploads.outlines_of(upload)
        self._prompts: dict[str, tuple[Outline, Prompt]] = {}
        for table, outline in enumerate(self.outlines):
            for number, prompt in enumerate(outline.prompts):
                # An option of the upload outranks any answer, so only the option is offered.
                if not self._is_set_as_option(prompt):
                    self._add(f"table-{table}-{number}", outline, prompt)

    def set_options(self) -> list[forms.BoundField]:
        """The upload's options, less those that the tables' own fields stand in for."""
        return [
            field
            for field in self.option_fields()
            if field.name == "adopt" or self.initial.get(field.name) or not self.outlines
        ]

    def by_table(self) -> Iterator[TableEntries]:
        for outline in self.outlines:
            table = TableEntries(outline, [], [], [], [], [])
            for name, (owner, prompt) in self._prompts.items():
                if owner is outline:
                    typed = self[f"{name}-typed"] if f"{name}-typed" in self.fields else None
                    matters_for = _FOR_ALL_ROWS.get(prompt.topic, ("", ""))[1]
                    _group(table, prompt).append(Entry(prompt, self[name], typed, matters_for))
            yield table

    def clean_name(self) -> str:
        if not (name := " ".join(self.cleaned_data["name"].split())):
            return ""
        try:
            other = registry.find(registry.checked_name(name))
        except Refusal as refusal:
            raise forms.ValidationError(refusal.lines) from None
        if other and other != registry.find(self._earlier.source):
            raise forms.ValidationError(
                _("There is a source of this name. Choose it above, or take another name.")
            )
        return name

    def options(self) -> Options:
        return dataclasses.replace(super().options(), source=self.cleaned_data["name"])

    def answers(self) -> Iterator[Given]:
        """What was answered before, and what now differs from what the importer goes by."""
        found = {(each.shape, Question(*each[:2]).key): each for each in self._carried_over()}
        for name, (outline, prompt) in self._prompts.items():
            # A table's shape depends on its header row, so that cannot depend on the shape.
            is_for_one = len(self.outlines) > 1 and prompt.topic != questions.HEADER_ROW
            shape = outline.shape if is_for_one else ""
            key, value = (shape, Question(*prompt[:2]).key), self._value(name)
            if not value or (self._has_new_header(outline) and prompt.topic == questions.COLUMN):
                found.pop(key, None)
            elif value != prompt.current:
                found[key] = Given(prompt.topic, prompt.subject, value, shape)
        return iter(found.values())

    def _carried_over(self) -> list[Given]:
        """Under another name, or none, the former source's answers must be given anew."""
        former = registry.find(self._earlier.source)
        is_renamed = former and former != registry.find(self.cleaned_data["name"])
        stored = registry.of_source(former) if is_renamed else []
        shapes = {outline.shape for outline in self.outlines} if len(self.outlines) == 1 else set()
        copied = [
            Given(each.topic, each.subject, each.value, "" if each.shape in shapes else each.shape)
            for each in stored
            if each.topic != questions.SEEN
        ]
        return [*copied, *self._earlier.answers]

    def _value(self, name: str) -> str:
        value = self.cleaned_data.get(f"{name}-typed") or self.cleaned_data[name]
        return "" if value is None else str(value)

    def _has_new_header(self, outline: Outline) -> bool:
        return any(
            self._value(name) not in ("", prompt.current)
            for name, (owner, prompt) in self._prompts.items()
            if owner is outline and prompt.topic == questions.HEADER_ROW
        )

    def _is_set_as_option(self, prompt: Prompt) -> bool:
        is_option = prompt.topic in registry.NOT_BY_HEADINGS
        return is_option and bool(getattr(self._earlier, prompt.topic.replace("-", "_")))

    def _add(self, name: str, outline: Outline, prompt: Prompt) -> None:
        self._prompts[name] = outline, prompt
        common: dict[str, Any] = {"label": _label(prompt), "label_suffix": "", "required": False}
        # A sheet that is left out, and folded away, must not come in by a suggestion.
        initial = prompt.current if outline.is_aside else prompt.suggested
        if prompt.topic == questions.HEADER_ROW:
            common["help_text"] = _("As numbered above. 0 if the table has no header.")
            self.fields[name] = forms.IntegerField(
                min_value=0, max_value=100, initial=initial, **common
            )
        elif prompt.topic == questions.PUBLISHER:
            self.fields[name] = _text_field(initial, **common)
        else:
            choices = _choices(prompt)
            chosen = initial if initial in choices else ""
            self.fields[name] = forms.ChoiceField(choices=choices, initial=chosen, **common)
            if prompt.topic in _TYPED:
                common["label"] = _TYPED[prompt.topic]
                self.fields[f"{name}-typed"] = _text_field("" if chosen else initial, **common)


def _text_field(initial: str, **common: Any) -> forms.CharField:
    return forms.CharField(max_length=questions.LONGEST_ANSWER, initial=initial, **common)


def _group(table: TableEntries, prompt: Prompt) -> list[Entry]:
    if prompt.topic in (questions.HOLDS, questions.HEADER_ROW):
        return table.general
    if prompt.topic in (questions.COLUMN, questions.VALUE):
        return table.columns if prompt.topic == questions.COLUMN else table.values
    return table.unknown_words if prompt.subject else table.for_all_rows


def _label(prompt: Prompt) -> StrOrPromise:
    if prompt.topic == questions.COLUMN:
        is_unheaded = prompt.subject.isdecimal()
        return (
            gettext("Column %(number)s") % {"number": prompt.subject}
            if is_unheaded
            else prompt.subject
        )
    if prompt.topic == questions.VALUE:
        heading, value = prompt.texts
        return f"{heading}: {quoted(value) if value else gettext('empty')}"
    if not prompt.subject and prompt.topic in _FOR_ALL_ROWS:
        return _FOR_ALL_ROWS[prompt.topic][0]
    return str(Question(prompt.topic, prompt.subject))


def _choices(prompt: Prompt) -> Choices:
    choices = dict(Question(prompt.topic).choices(()))
    if prompt.topic == questions.INDEX:
        choices = dict(rules.series_names())
    if prompt.topic == questions.TRADING_DAY:
        after = gettext("the one after %(words)s")
        choices |= {words: after % {"words": quoted(words)} for words in prompt.texts}
    if prompt.topic == questions.COLUMN:
        return choices
    if prompt.topic == questions.VALUE and not prompt.is_open:
        return {"": _("no decision"), **choices}
    return {"": _("please choose") if prompt.is_open else _("as the file shows"), **choices}


def _suggested_name(upload: Upload) -> str:
    """The first file's name without its date, and with a number if that is taken."""
    file = upload.files.order_by("pk").first()
    words = re.findall(r"[^\W\d_]+", PurePath(file.name).stem if file else "")
    stem = " ".join(words)[: LONGEST_NAME - 5].strip() or gettext("Source")
    names = (stem if number == 1 else f"{stem} {number}" for number in range(1, 1000))
    return next((name for name in names if not registry.find(name)), "")
