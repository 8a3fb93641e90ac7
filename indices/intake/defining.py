"""Reading a definition, storing it, and rewording it."""

import dataclasses
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from indices import decisions, roles
from indices.ledger import catalogue
from indices.methodology import AnyIndex
from indices.methodology.defined import definition
from indices.methodology.defined.base import TEXTS, DefinedIndex
from indices.methodology.defined.definition import AnyDefined
from indices.methodology.defined.fields import BadDefinition, Fields
from indices.methodology.defined.templates import TEMPLATES
from indices.methodology.parameters import Declared, Parameters
from marketdata import facts, vienna
from marketdata.cells import BadCell, dates, names, numbers
from marketdata.errors import Refusal, printable, quoted
from marketdata.importing import entries
from marketdata.importing.report import Report
from marketdata.importing.rights import Author
from marketdata.storage.locks import exclusive

LARGEST_FILE = 100_000


class BadField(Refusal):
    """A fault in a definition, in the reader's language."""

    def __init__(self, fault: BadDefinition) -> None:
        self.field, self.cause = fault.field, _(fault.cause) % fault.details
        super().__init__(f"{self.field}: {self.cause}")


def read_file(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        return read_toml(file.read(LARGEST_FILE + 1), path.name)


def read_toml(content: bytes, name: str) -> dict[str, Any]:
    details = {"file": printable(name)}
    if len(content) > LARGEST_FILE:
        raise Refusal(_("%(file)s is too large for a definition.") % details)
    try:
        return definition.from_toml(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise Refusal(_("%(file)s is not text in UTF-8.") % details) from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        details["cause"] = printable(str(error))
        raise Refusal(_("%(file)s is not valid TOML: %(cause)s.") % details) from None


def template(name: str) -> dict[str, Any]:
    if name not in TEMPLATES:
        details = {"name": quoted(name), "names": ", ".join(TEMPLATES)}
        raise Refusal(_("There is no template %(name)s. There are: %(names)s.") % details)
    return TEMPLATES[name]


def typed(texts: Mapping[str, str]) -> dict[str, Any]:
    """Values as TOML writes them, but a word needs no quotes, and nothing means the default."""
    values: dict[str, Any] = {}
    for name, text in texts.items():
        try:
            (values[name],) = definition.from_toml(f"value = {text}").values()
        except (ValueError, ArithmeticError, RecursionError):
            values[name] = text or None
    return values


def changed(index: AnyIndex, parameters: Any, texts: Mapping[str, str]) -> Parameters:
    """The parameters of any index, with some of them typed anew."""
    try:
        if isinstance(index, DefinedIndex):
            found: Parameters = index.changed_parameters(parameters, typed(texts))
            return found
        declared = {each.name: each for each in parameters.declared()}
        Fields(texts).allow_only(declared)
    except BadDefinition as fault:
        raise BadField(fault) from None
    values = {name: _parameter(declared[name], text) for name, text in texts.items()}
    try:
        replaced: Parameters = dataclasses.replace(parameters, **values)
    except ValueError as error:
        raise Refusal(f"{', '.join(values)}: {_(str(error))}") from None
    return replaced


def _parameter(declared: Declared, text: str) -> Any:
    if declared.is_optional and not text:
        return None
    readers: dict[type, Any] = {
        bool: names.flag,
        int: lambda text: int(numbers.parse(text, places=0)),
        Decimal: numbers.price,
        date: lambda text: dates.parse_date(text, lambda: True),
        time: _time_of_day,
    }
    try:
        return readers[declared.kind](text)
    except BadCell as error:
        raise Refusal(f"{declared.name}: {quoted(text)} {error}.") from None


def _time_of_day(text: str) -> time:
    try:
        return datetime.strptime(text, "%H:%M:%S" if text.count(":") > 1 else "%H:%M").time()  # noqa: DTZ007
    except ValueError:
        raise BadCell(_("is not a time like 07:45")) from None


def draft(fields: Mapping[str, Any]) -> AnyDefined:
    """The index that these fields describe, whether or not its slug is free."""
    try:
        return definition.index_from(fields, _defined_so_far())
    except BadDefinition as fault:
        raise BadField(fault) from None


def check(index: AnyDefined, author: Author) -> None:
    """Refuses what `define` would refuse."""
    _check_right(author)
    check_slug(index)


def check_slug(index: AnyDefined) -> None:
    if index.slug == facts.CEGHEDI or catalogue.find(index.slug):
        cause = gettext_noop("“%(slug)s” is in use. Choose another.")
        raise BadField(BadDefinition("slug", cause, slug=index.slug))


def define(index: AnyDefined, author: Author) -> Report:
    """The next tick publishes its history."""
    with exclusive():  # Or two people could take one slug at once.
        check(index, author)
        return _store(index, _("Define an index: %(slug)s"), author)


def reword(index: AnyDefined, texts: Mapping[str, str], author: Author) -> Report:
    """Change its name, purpose or source. All else takes a methodology version."""
    _check_right(author)
    try:
        Fields(texts).allow_only(TEXTS)
    except BadDefinition as fault:
        raise BadField(fault) from None
    return _store(draft(index.fields() | dict(texts)), _("Reword an index: %(slug)s"), author)


def _check_right(author: Author) -> None:
    if not author.may(roles.APPROVE):
        raise Refusal(_("Only an approver may define an index."))


def _store(index: AnyDefined, description: str, author: Author) -> Report:
    fact = decisions.Definition(
        vienna.day_of(author.now), index.slug, definition.stored_form(index)
    )
    return entries.enter([fact], description % {"slug": index.slug}, author)


def _defined_so_far() -> int:
    return sum(not index.is_cegh for index in catalogue.all_indices().values())
