"""A short history for clauses to follow, and tariffs on it."""

from django.utils import timezone

from indices.tariffs.book import changes
from marketdata.periods import Period
from tests.market import OFFICIAL

# At a base price of 5 and a mark-up of 1 these give 6.000, 6.200, 6.500, 7.000 and 7.250.
FM22_VALUES = OFFICIAL + "".join(
    f"fm22,2026-{month:02},{value}\n" for month, value in enumerate([100, 104, 110, 120, 125], 1)
)
FLOATING = {"index": "fm22", "base_price": "5", "base_period": "2026-01", "markup": "1"}


def add_tariff(slug="float", name="Float", is_public=True, user=None, **fields):
    terms = changes.draft(name, Period.parse("2026-01"), FLOATING | fields)
    return changes.add_tariff(slug, terms, is_public=is_public, user=user, now=timezone.now())


def add_terms(tariff, month, reason="Dearer storage.", user=None, **fields):
    terms = changes.draft("Float", Period.parse(month), FLOATING | fields, reason)
    changes.add_terms(tariff, terms, user=user, now=timezone.now())
