"""Storing a definition, and rewording one."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from indices import decisions, roles
from indices.ledger import catalogue
from indices.methodology.defined import definition
from indices.methodology.defined.base import TEXTS
from indices.methodology.defined.definition import AnyDefined
from indices.methodology.defined.fields import BadDefinition, Fields
from marketdata import facts, vienna
from marketdata.errors import Refusal
from marketdata.importing import entries
from marketdata.importing.report import Report
from marketdata.importing.rights import Author
from marketdata.storage.locks import exclusive


class BadField(Refusal):
    """A fault in a definition, in the reader's language."""

    def __init__(self, fault: BadDefinition) -> None:
        self.field, self.cause = fault.field, _(fault.cause) % fault.details
        super().__init__(f"{self.field}: {self.cause}")


def draft(fields: Mapping[str, Any]) -> AnyDefined:
    """The index that these fields describe, whether or not its slug is free."""
    try:
        return definition.index_from(fields, _defined_so_far())
    except BadDefinition as fault:
        raise BadField(fault) from None


def check(index: AnyDefined, author: Author) -> None:
    """Refuses what `define` would refuse."""
    _check_right(author)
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
