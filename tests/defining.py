"""Defining an index in a test."""

from django.utils import timezone

from indices.intake import defining
from indices.ledger import catalogue
from indices.methodology.defined.templates import TEMPLATES
from marketdata.importing.rights import Author
from marketdata.models import Import


def define(template=None, user=None, **fields):
    """The fields override the template's. Returns the index."""
    index = defining.draft(TEMPLATES.get(template, {}) | fields)
    defining.define(index, Author(Import.Origin.MANUAL, timezone.now(), user))
    return catalogue.get(index.slug)
