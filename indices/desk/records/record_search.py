"""Finding stored data, by dates, contracts and figures in any spelling that a page prints."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.db import connection, models
from django.db.models import Q, QuerySet
from django.db.models.expressions import RawSQL
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indices.fields import CellField, DayInput
from indices.intake import rules
from indices.ledger import catalogue
from indices.templatetags import figures
from marketdata import facts, vienna
from marketdata.cells import BadCell, clean, dates, names, numbers
from marketdata.models import Import, Record, Repeat
from marketdata.periods import Frequency

Field = models.Field[Any, Any]
# As in "Fri 10 Jul 2026, 17:00".
LONGEST_TERM = 5
MOST_WORDS = 20


def search(text: str, fields: Sequence[Field]) -> Q:
    """Every term must be found in some field. Words that make a date together are one term."""
    # A narrow space groups thousands, and PostgreSQL takes no NUL.
    text = clean(text.replace(figures.NARROW_SPACE, "").replace("\0", ""))
    words, found = text.split()[:MOST_WORDS], Q()
    while words:
        length = next((n for n in range(LONGEST_TERM, 1, -1) if _is_one_term(words[:n])), 1)
        term, words = " ".join(words[:length]).rstrip(","), words[length:]
        matches = Q(pk__in=[])
        for field in fields:
            for way in _ways_to_match(term, field):
                matches |= way
        found &= matches
    return found


def _day(text: str) -> date:
    return dates.parse_date(text, lambda: True)


def _is_one_term(words: Sequence[str]) -> bool:
    for read in (_day, names.contract):
        with contextlib.suppress(BadCell):
            return bool(read(" ".join(words).rstrip(",")))
    return False


def _days_named(term: str) -> tuple[date, date] | None:
    if re.fullmatch(r"20\d\d", term):
        return date(int(term), 1, 1), date(int(term), 12, 31)
    if term.isdecimal():  # An id, although Excel would take it for a date.
        return None
    for frequency in Frequency:
        with contextlib.suppress(BadCell):
            period = frequency.containing(names.period_start(term, frequency, lambda: True))
            return period.start, period.end
    return None


def _instants(first: date, last: date) -> tuple[datetime, datetime]:
    return vienna.at(first, time.min), vienna.at(last, time.max)


def _ways_to_match(term: str, field: Field) -> Iterator[Q]:
    name = field.name
    with contextlib.suppress(BadCell):
        if isinstance(field, models.DateTimeField) and ":" in term:
            minute = dates.parse_instant(term, lambda: True).replace(second=0, microsecond=0)
            yield Q((f"{name}__gte", minute), (f"{name}__lt", minute + timedelta(minutes=1)))
        elif isinstance(field, models.DateField):
            if ":" not in term and (days := _days_named(term)):
                is_instant = isinstance(field, models.DateTimeField)
                yield Q((f"{name}__range", _instants(*days) if is_instant else days))
        elif isinstance(field, models.DecimalField):
            yield Q((name, numbers.parse(term)))
        elif isinstance(field, (models.CharField, models.TextField)):
            yield Q((f"{name}__icontains", term))
            labels = dict(field.flatchoices)
            keys = [key for key in labels if term.lower() in str(labels[key]).lower().split()]
            yield Q((f"{name}__in", keys))
            if name == "contract":
                yield Q(contract=names.contract(term))


def _import(text: str) -> Import:
    number = re.fullmatch(r"#? ?(\d{1,9})", text)
    if not (found := number and Import.objects.filter(revision=int(number[1])).first()):
        raise BadCell(gettext("is not the number of an import"))
    return found


def delivered_by(import_: Import, model: type[Record]) -> Q:
    """Its own records, and those that it repeated."""
    # In SQL, since an import may repeat more runs than a query may have parameters.
    runs, bound = {
        "sqlite": ("json_each(p.runs)", "json_extract(run.value, '$[{}]')"),
        "postgresql": ("jsonb_array_elements(p.runs)", "(run.value ->> {})::bigint"),
    }[connection.vendor]
    repeated = RawSQL(
        f"SELECT r.id FROM {Repeat._meta.db_table} p CROSS JOIN {runs} run "
        f"CROSS JOIN {model._meta.db_table} r WHERE p.batch_id = %s AND p.kind = %s "
        f"AND r.id BETWEEN {bound.format(0)} AND {bound.format(1)}",
        [import_.pk, model.kind()],
    )
    return Q(batch=import_) | Q(pk__in=repeated)


def _choice(label: StrOrPromise, choices: dict[str, str]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices={"": _("all")} | choices, required=False)


class DayField(CellField):
    def __init__(self, label: StrOrPromise) -> None:
        super().__init__(_day, label=label, required=False, widget=DayInput)

    def prepare_value(self, value: Any) -> Any:
        """As the list prints it, however it was typed or linked."""
        with contextlib.suppress(BadCell):
            return figures.day(_day(value or ""))
        return value


class RecordFilter(forms.Form):
    """The fields above a list. Each kind of record has those that concern it."""

    def __init__(self, model: type[Record], data: Any) -> None:
        super().__init__(data)
        self.model = model
        own = facts.field_names(model.fact_type)
        self.day_field = model._meta.get_field("traded_at" if "traded_at" in own else own[0])
        is_traded = self.day_field.name in ("traded_at", "trading_day")
        first = _("Trading day, from") if is_traded else _("From")
        self.fields["from"] = DayField(first)
        self.fields["to"] = DayField(_("To"))
        if "contract" in own:
            self.fields["contract"] = CellField(names.contract, label=_("Contract"), required=False)
        if "product" in own:
            self.fields["delivery"] = DayField(_("Delivery day"))
            self.fields["product"] = _choice(_("Product"), {code: code for code in facts.PRODUCTS})
        if "series" in own:
            self.fields["series"] = _choice(_("Index"), rules.series_names())
        self.fields["import"] = CellField(_import, label=_("Import no."), required=False)
        self.fields["q"] = forms.CharField(label=_("Search"), required=False)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("from"), self.cleaned_data.get("to")
        if first and last and last < first:
            self.add_error("to", gettext("This is before the first day."))

    def narrow(self, records: QuerySet[Any]) -> QuerySet[Any]:
        """By all but the search. A filter that cannot be read shows nothing, not everything."""
        if not self.is_valid():
            return records.none()
        given = {name: value for name, value in self.cleaned_data.items() if value}
        if given.keys() & {"from", "to"}:
            days = given.get("from", date(2000, 1, 1)), given.get("to", date(2099, 12, 31))
            is_instant = isinstance(self.day_field, models.DateTimeField)
            bounds = _instants(*days) if is_instant else days
            records = records.filter(Q((f"{self.day_field.name}__range", bounds)))
        if day := given.get("delivery"):
            earliest = day - facts.LONGEST_DELIVERY_DAYS * vienna.DAY
            records = records.filter(delivery_start__range=(earliest, day), delivery_end__gte=day)
        if import_ := given.get("import"):
            records = records.filter(delivered_by(import_, self.model))
        return records.filter(
            **{name: given[name] for name in given.keys() & {"contract", "product", "series"}}
        )


def series_name(slug: str) -> str:
    return slug.upper() if slug == facts.CEGHEDI else catalogue.get(slug).name
