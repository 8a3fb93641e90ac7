"""The shapes of requests and answers, for the OpenAPI schema."""

from collections.abc import Callable, Iterable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import (
    OpenApiExample,
    OpenApiParameter,
    PolymorphicProxySerializer,
    extend_schema,
    inline_serializer,
)
from rest_framework import serializers as shape

from indices.api.working_schema import WorkingField
from indices.http import queries
from indices.ledger import means
from indices.methodology import INDICES
from indices.methodology.base import Basis

# CEGH's own. `add_defined_slugs` adds the others each time that the schema is served.
SLUGS = list(INDICES)


def add_defined_slugs(schema: Any, slugs: list[str]) -> None:
    if isinstance(schema, dict) and set(map(str, schema.get("enum", ()))) == set(SLUGS):
        schema["enum"] = [*schema["enum"], *(slug for slug in slugs if slug not in SLUGS)]
    elif isinstance(schema, dict | list):
        for part in schema.values() if isinstance(schema, dict) else schema:
            add_defined_slugs(part, slugs)


def _decimal(**options: Any) -> shape.DecimalField:
    return shape.DecimalField(max_digits=15, decimal_places=3, **options)


def _list_of(name: str, item: Any, **more: Any) -> Any:
    return inline_serializer(name, {"results": item(many=True), **more})


class Value(shape.Serializer[Any]):
    index = shape.ChoiceField(SLUGS)
    period = shape.CharField(
        help_text="Like 2026-12-21, 2027-01, 2027-Q1, 2027-SUM, 2027 or 2026-W51."
    )
    period_start = shape.DateField()
    period_end = shape.DateField(help_text="The period's last day.")
    value = _decimal(allow_null=True, help_text="Null only in a withdrawal.")
    unit = shape.CharField()
    version = shape.IntegerField()
    published_at = shape.DateTimeField()
    basis = shape.ChoiceField([*(basis.value for basis in Basis), means.BASIS])


class ValueWithReason(Value):
    reason = shape.CharField(allow_blank=True)


class Change(shape.Serializer[Any]):
    previous = _decimal(allow_null=True, help_text="The value less that of the period before.")
    year_before = _decimal(allow_null=True, help_text="The value less that of a year before.")
    roll = _decimal(allow_null=True, help_text="The part of `previous` due to other contracts.")
    carbon = _decimal(allow_null=True, help_text="The part of `previous` due to carbon.")
    market = _decimal(allow_null=True, help_text="The rest of `previous`.")


class ValueInFull(ValueWithReason):
    methodology = shape.CharField()
    parameters = shape.DictField()
    working = WorkingField()
    change = Change()
    hash = shape.CharField()
    previous_hash = shape.CharField(allow_blank=True)
    versions = ValueWithReason(many=True)
    inputs = shape.ListField(
        child=shape.DictField(),
        required=False,
        help_text="The prices or trades, where the operator publishes them.",
    )


class MeanInFull(ValueWithReason):
    change = Change()
    days = Value(many=True, help_text="The version of each day or month in the mean.")
    versions = ValueWithReason(many=True)


class _Announcement(shape.Serializer[Any]):
    index = shape.ChoiceField(SLUGS)
    name = shape.CharField(help_text="The name of the methodology version.")
    effective_date = shape.DateField(help_text="It applies to values that are due from this day.")
    first_period = shape.CharField()
    parameters = shape.DictField()
    previous_parameters = shape.DictField()
    note = shape.CharField(allow_blank=True)


class Index(shape.Serializer[Any]):
    slug = shape.ChoiceField(SLUGS)
    name = shape.CharField()
    description = shape.CharField()
    unit = shape.CharField()
    frequency = shape.CharField()
    latest = Value(allow_null=True)
    in_force = Value(allow_null=True, help_text="For the running gas day, which turns at 06:00.")
    next_period = shape.CharField(
        allow_null=True, help_text="Null for an imported index, and for one that has ended."
    )
    next_due_at = shape.DateTimeField(allow_null=True)
    is_cegh = shape.BooleanField(help_text="False for an index that the operator has defined.")
    source = shape.CharField(  # type: ignore[assignment]
        allow_blank=True, help_text="Whom to credit, and on what terms."
    )
    provisional = shape.ListField(
        child=shape.CharField(), help_text="Periods whose values the source may still revise."
    )
    awaited = shape.ListField(
        child=shape.CharField(), help_text="Periods that are due and not published, oldest first."
    )
    late = shape.ListField(child=shape.CharField(), help_text="Those of them that are overdue.")
    announcements = _Announcement(many=True, help_text="Coming changes of its methodology.")
    is_demo = shape.BooleanField(help_text="True if the figures are made up.")


class Accuracy(shape.Serializer[Any]):
    periods = shape.IntegerField()
    median_miss = _decimal()
    largest_miss = _decimal()


class Estimate(shape.Serializer[Any]):
    index = shape.ChoiceField(SLUGS)
    period = shape.CharField()
    value = _decimal(allow_null=True, help_text="Null when `obstacle` says why there is none.")
    unit = shape.CharField()
    days_fixed = shape.IntegerField()
    days_total = shape.IntegerField()
    prices_on = shape.DateField(allow_null=True)
    accuracy = Accuracy(allow_null=True, help_text="Of past estimates with as many days fixed.")
    obstacle = shape.CharField(allow_blank=True)
    notice = shape.CharField()


class Head(shape.Serializer[Any]):
    entries = shape.IntegerField()
    hash = shape.CharField(allow_blank=True)
    published_at = shape.DateTimeField(allow_null=True)


class LedgerEntry(shape.Serializer[Any]):
    sequence = shape.IntegerField(help_text="Counts from 1, without gaps.")
    hash = shape.CharField(help_text="The SHA-256 of `hashed`.")
    hashed = shape.CharField(help_text="The version as JSON text, with its `previous_hash`.")


class Error(shape.Serializer[Any]):
    detail = shape.CharField()
    parameter = shape.CharField(required=False)


INDEX_LIST = _list_of("IndexList", Index)
VALUE_LIST, ENTRY_LIST = (
    _list_of(name, item, count=shape.IntegerField(), next=shape.URLField(allow_null=True))
    for name, item in (("ValueList", Value), ("LedgerEntryList", LedgerEntry))
)
VALUE_OR_MEAN = PolymorphicProxySerializer("ValueOrMean", [ValueInFull, MeanInFull], None)
# Without an example the viewer shows the first slug as chosen, but has none and sends nothing.
SLUG = OpenApiParameter(
    "slug", str, OpenApiParameter.PATH, enum=SLUGS, examples=[OpenApiExample("CEGHIX", "ceghix")]
)
PERIOD = OpenApiParameter(
    "period",
    str,
    OpenApiParameter.PATH,
    description="Like 2026-12-21, 2027-01 or 2027-Q1; for a mean 2026-W51-WE, 2026-W51, 2026-12, "
    "2026-Q4, 2026-WIN or 2026.",
    examples=[OpenApiExample("A day", "2026-12-21")],
)


def _count(least: int) -> dict[str, Any]:
    return {"type": "integer", "minimum": least, "maximum": 999_999_999}


def _choice(*choices: str) -> dict[str, Any]:
    return {"type": "string", "enum": list(choices)}


_INSTANTS = [
    {"type": "string", "format": each, "pattern": "^[12]"} for each in ("date", "date-time")
]
_PERIODS = [
    {"type": "string", "pattern": "^[1-9][0-9]{3}(-0[1-9]|-1[0-2]|-Q[1-4]|-SUM|-WIN)?$"},
    {"type": "string", "pattern": "^20[0-9]{2}-W[0-5][0-9](-WE)?$"},
]
_INSTANT, _DAYS = {"anyOf": _INSTANTS}, {"anyOf": _INSTANTS + _PERIODS}
_LIKE = "A date; or a year, a period or an instant, for its"
_QUERY: dict[str, tuple[Any, str]] = {
    "from": (_DAYS, f"Periods that start on or after this day. {_LIKE} first day."),
    "to": (_DAYS, f"Periods that start on or before this day. {_LIKE} last day."),
    "on": (OpenApiTypes.DATE, "This gas day instead of the running one."),
    "as_of": (_INSTANT, "As it stood at this instant, or at the end of this Vienna day."),
    "changed_since": (
        _INSTANT,
        "Published after this instant, or from this day on. Has withdrawals.",
    ),
    "versions": (_choice("all", "latest"), "`all` gives every version; `latest` is the default."),
    "version": (_count(1), "This version instead of the latest."),
    "view": (
        _choice(*queries.VIEWS),
        "A mean of days or months, or `eur` for a percentage.",
    ),
    "last": (_count(1), "Only so many of the newest rows."),
    "limit": (_count(1), "Rows a page. Without it, all rows come at once."),
    "offset": (_count(0), "Rows to leave out at the start."),
}
ENTRY_PAGING = (
    OpenApiParameter("limit", _count(1), description="Entries a page: 500 by default and at most."),
    OpenApiParameter("offset", _count(0), description="Start after the entry with this number."),
)


def query(*names: str) -> list[OpenApiParameter]:
    return [OpenApiParameter(name, _QUERY[name][0], description=_QUERY[name][1]) for name in names]


def documented(
    answer: Any, operation: str, *parameters: OpenApiParameter, accepts: Iterable[str] = ()
) -> Callable[[Any], Any]:
    errors = dict.fromkeys((400, 403, 404, 429, 503), Error)
    return extend_schema(
        operation_id=operation,
        tags=["indices"],
        parameters=[*parameters, *query(*accepts)],
        responses={200: answer, 304: None, **errors},
    )
