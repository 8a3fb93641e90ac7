"""Reading the tariff book."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from indices.models.tariffs import Tariff, TariffTerms
from indices.tariffs.clause_fields import reader
from indices.tariffs.contract import DEFAULTS
from marketdata.periods import Period


@dataclass(frozen=True)
class BookEntry:
    tariff: Tariff
    # Never empty. By their month, and within a month by age.
    versions: list[TariffTerms]

    @property
    def slug(self) -> str:
        return self.tariff.slug

    @property
    def first_month(self) -> Period:
        return self.versions[0].month

    def terms_in(self, month: Period) -> TariffTerms | None:
        begun = [each for each in self.versions if each.valid_from <= month.start]
        return begun[-1] if begun else None

    def nearest_terms(self, month: Period) -> TariffTerms:
        """Before the tariff begins, those with which it will."""
        terms = self.terms_in(max(month, self.first_month))
        assert terms
        return terms

    def as_of(self, instant: datetime) -> "BookEntry | None":
        known = [each for each in self.versions if each.created_at <= instant]
        return BookEntry(self.tariff, known) if known else None

    def with_terms(self, terms: TariffTerms) -> "BookEntry":
        """As it would be with these terms added."""
        versions = sorted([*self.versions, terms], key=lambda each: each.valid_from)
        return BookEntry(self.tariff, versions)


def all_tariffs() -> list[BookEntry]:
    return _entries(TariffTerms.objects.all())


def public_tariffs() -> list[BookEntry]:
    return _entries(TariffTerms.objects.filter(tariff__is_public=True))


def has_public() -> bool:
    return Tariff.objects.filter(is_public=True).exists()


def find(slug: str) -> BookEntry | None:
    found = _entries(TariffTerms.objects.filter(tariff__slug=slug))
    return found[0] if found else None


def read_terms(terms: TariffTerms) -> dict[str, Any]:
    """As `contract.build` takes them."""
    return DEFAULTS | {name: reader(name)(text) for name, text in terms.fields.items()}


def _entries(stored: QuerySet[TariffTerms]) -> list[BookEntry]:
    entries: dict[int, BookEntry] = {}
    for terms in stored.select_related("tariff").order_by("tariff__slug", "valid_from", "pk"):
        entries.setdefault(terms.tariff_id, BookEntry(terms.tariff, [])).versions.append(terms)
    return list(entries.values())
