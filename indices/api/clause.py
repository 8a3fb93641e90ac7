"""A price clause and a bill, as the calculator works them out."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.text import format_lazy
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers as shape
from rest_framework.request import Request
from rest_framework.response import Response

from indices.api import shapes
from indices.api.views import Endpoint
from indices.http import request_queue
from indices.ledger import history
from indices.models import index_names
from indices.tariffs.bill import Reckoning
from indices.tariffs.clause_terms import TermsForm


def _decimal(help_text: str) -> shape.RegexField:
    """The clause says how many decimals it has."""
    return shape.RegexField(r"^-?\d+(\.\d+)?$", allow_null=True, help_text=help_text)


class ClauseStep(shape.Serializer[Any]):
    period = shape.CharField(help_text="The day, month or quarter for which the price holds.")
    index_value = _decimal("The value or mean that the price was last worked out from.")
    net = _decimal("In ct/kWh, without the surcharge. Null if a value is missing.")
    gross = _decimal("The same with VAT.")


class ClauseBill(shape.Serializer[Any]):
    expected = _decimal("In EUR with VAT. Null if one of its days has no price.")
    billed = _decimal("As given.")
    difference = _decimal("Billed less expected.")


class ClauseAnswer(shape.Serializer[Any]):
    steps = ClauseStep(many=True)
    bill = ClauseBill(allow_null=True)
    missing = shape.ListField(
        child=shape.CharField(), help_text="The periods whose values are needed but not published."
    )
    notices = shape.ListField(child=shape.CharField())


def _choices(field: Any) -> list[str]:
    # This runs at import, when the database must not be asked for the defined indices.
    if getattr(field.widget.choices, "func", None) is index_names:
        return shapes.SLUGS
    return [key for key, _label in field.widget.choices]


def _parameter(name: str, field: forms.Field) -> OpenApiParameter:
    is_choice = isinstance(field, forms.ChoiceField)
    return OpenApiParameter(
        name,
        str,
        required=field.required,
        description=format_lazy("{}. {}", field.label, field.help_text),
        enum=_choices(field) if is_choice else None,
        default=TermsForm.DEFAULTS.get(name),
    )


class PriceClause(Endpoint):
    accepts = dict.fromkeys(TermsForm.base_fields, str)

    @shapes.documented(
        ClauseAnswer, "get_clause", *(_parameter(*each) for each in TermsForm.base_fields.items())
    )
    def get(self, request: Request) -> HttpResponse:
        """The prices that follow from a contract's clause, and what a bill comes to by them."""
        form = TermsForm(self.given(), history.histories())
        with request_queue.turn(request):
            if not form.is_valid():
                name, causes = next(iter(form.errors.items()))
                return Response({"detail": f"{name}: {causes[0]}", "parameter": name}, status=400)
            return self.answer(_content(form.reckoning()) | {"notices": form.notices()})


def _content(reckoning: Reckoning) -> dict[str, object]:
    steps = [
        {
            "period": str(step.applies),
            "index_value": _text(step.entry.value if step.entry else None),
            "net": _text(step.net),
            "gross": _text(step.gross),
        }
        for step in reckoning.steps
    ]
    check = reckoning.check
    bill = check and {
        "expected": _text(check.expected),
        "billed": _text(check.bill.billed),
        "difference": _text(check.difference),
    }
    return {"steps": steps, "bill": bill, "missing": list(map(str, reckoning.missing))}


def _text(number: Decimal | None) -> str | None:
    return None if number is None else f"{number:f}"
