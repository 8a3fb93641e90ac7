"""The shapes of requests and answers, for the OpenAPI schema."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, inline_serializer
from rest_framework import serializers as shape

from indices.methodology import INDICES
from indices.methodology.base import Basis

SLUGS = list(INDICES)


def _decimal(**options: Any) -> shape.DecimalField:
    return shape.DecimalField(max_digits=15, decimal_places=3, **options)


def _list_of(name: str, item: Any, **more: Any) -> Any:
    return inline_serializer(name, {"results": item(many=True), **more})


class Value(shape.Serializer[Any]):
    index = shape.ChoiceField(SLUGS)
    period = shape.CharField(help_text="Like 2026-12-21, 2027-01 or 2027-Q1.")
    period_start = shape.DateField()
    period_end = shape.DateField(help_text="The period's last day.")
    value = _decimal(allow_null=True, help_text="Null only in a withdrawal.")
    unit = shape.CharField()
    version = shape.IntegerField()
    published_at = shape.DateTimeField()
    basis = shape.ChoiceField([basis.value for basis in Basis])


class ValueWithReason(Value):
    reason = shape.CharField(allow_blank=True)


class ValueInFull(ValueWithReason):
    methodology = shape.CharField()
    parameters = shape.DictField()
    working = shape.DictField(help_text="Sums, counts and means. Its keys depend on the index.")
    hash = shape.CharField()
    previous_hash = shape.CharField(allow_blank=True)
    versions = ValueWithReason(many=True)
    inputs = shape.ListField(
        child=shape.DictField(),
        required=False,
        help_text="The prices or trades, where the operator publishes them.",
    )


class Index(shape.Serializer[Any]):
    slug = shape.ChoiceField(SLUGS)
    name = shape.CharField()
    description = shape.CharField()
    unit = shape.CharField()
    frequency = shape.CharField()
    latest = Value(allow_null=True)
    in_force = Value(allow_null=True, help_text="For the running gas day, which turns at 06:00.")
    next_period = shape.CharField()
    next_due_at = shape.DateTimeField()
    late = shape.ListField(child=shape.CharField())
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


class Error(shape.Serializer[Any]):
    detail = shape.CharField()
    parameter = shape.CharField(required=False)


INDEX_LIST = _list_of("IndexList", Index)
VALUE_LIST = _list_of(
    "ValueList", Value, count=shape.IntegerField(), next=shape.URLField(allow_null=True)
)
SLUG = OpenApiParameter("slug", str, OpenApiParameter.PATH, enum=SLUGS)
_QUERY: dict[str, tuple[Any, str]] = {
    "from": (OpenApiTypes.DATE, "Periods that start on or after this day."),
    "to": (OpenApiTypes.DATE, "Periods that start on or before this day."),
    "as_of": (str, "As it stood at this instant, or at the end of this Vienna day."),
    "changed_since": (str, "Published after this instant, or from this day on. Has withdrawals."),
    "versions": (str, "`all` gives every version; `latest` is the default."),
    "version": (int, "This version instead of the latest."),
    "limit": (int, "Rows a page. Without it, all rows come at once."),
    "offset": (int, "Rows to leave out at the start."),
}


def query(*names: str) -> list[OpenApiParameter]:
    return [OpenApiParameter(name, _QUERY[name][0], description=_QUERY[name][1]) for name in names]
