"""A price clause and a bill, as the calculator works them out."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.text import format_lazy
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers as shape
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from indices.api import shapes
from indices.api.views import Endpoint
from indices.http import context, request_queue
from indices.ledger import history
from indices.tariffs import corrected_values
from indices.tariffs.bill import Check, CheckedLine
from indices.tariffs.clause import Step
from indices.tariffs.clause_fields import ALL_FIELDS, FURTHER_INDICES, LINES, IndexField, label_of
from indices.tariffs.clause_terms import TermsForm


def _decimal(help_text: str) -> shape.RegexField:
    """The clause says how many decimals it has."""
    return shape.RegexField(r"^-?\d+(\.\d+)?$", allow_null=True, help_text=help_text)


class ClauseStep(shape.Serializer[Any]):
    period = shape.CharField(help_text="The day, month or quarter for which the price holds.")
    index_value = _decimal("The value or mean that the price was last worked out from.")
    net = _decimal("In ct/kWh, without the surcharge. Null if a value is missing.")
    gross = _decimal("The same with VAT.")
    estimate = shape.BooleanField(
        required=False, help_text="Present, and true, only on a step that rests on an estimate."
    )


_BillLine = type(
    "ClauseBillLine",
    (shape.Serializer,),
    {
        "from": shape.DateField(),
        "to": shape.DateField(),
        "kwh": _decimal("As given."),
        "expected_price": _decimal("The mean net price in ct/kWh, weighted by kWh."),
        "billed_price": _decimal("As given."),
        "difference": _decimal("What the billed price costs more, in EUR with levy and VAT."),
    },
)


class ClauseBill(shape.Serializer[Any]):
    expected = _decimal("In EUR with VAT. Null if one of its days has no price.")
    billed = _decimal("As given.")
    difference = _decimal("Billed less expected.")
    lines = _BillLine(many=True, required=False, help_text="Present if lines were given.")


class ClauseCorrection(shape.Serializer[Any]):
    index = shape.CharField()
    period = shape.CharField()
    old_value = _decimal("Before its latest correction.")
    value = _decimal("Null if it was withdrawn.")
    corrected_at = shape.DateTimeField()
    earlier_as_of = shape.DateTimeField(help_text="As `as_of`, it gives the result before that.")


class ClauseAnswer(shape.Serializer[Any]):
    steps = ClauseStep(many=True)
    bill = ClauseBill(allow_null=True)
    missing = shape.ListField(
        child=shape.CharField(), help_text="The periods whose values are needed but not published."
    )
    corrections = ClauseCorrection(many=True, help_text="The corrected values that it rests on.")
    notices = shape.ListField(child=shape.CharField())


def _choices(field: Any) -> list[str]:
    # This runs at import, when the database must not be asked for the defined indices.
    if isinstance(field, IndexField):
        return shapes.SLUGS
    return [key for key, _label in field.widget.choices]


def _parameter(name: str, field: forms.Field) -> OpenApiParameter:
    is_choice = isinstance(field, forms.ChoiceField)
    return OpenApiParameter(
        name,
        str,
        required=field.required,
        description=format_lazy("{}. {}", lazy(label_of, str)(name), field.help_text),
        enum=_choices(field) if is_choice else None,
        default=TermsForm.DEFAULTS.get(name),
    )


# The first of each numbered kind stands for the rest, which would be 158 more.
_DOCUMENTED = TermsForm.base_fields | FURTHER_INDICES[2] | LINES[1]


class PriceClause(Endpoint):
    accepts = dict.fromkeys(ALL_FIELDS, str)

    @shapes.documented(
        ClauseAnswer, "get_clause", *(_parameter(*each) for each in _DOCUMENTED.items())
    )
    def get(self, request: Request) -> HttpResponse:
        """The prices that follow from a contract's clause, and what a bill comes to by them.

        The fields that end in 2 go on up to 6, for a blend. Those that start with `line1_` go on
        up to `line24_`.
        """
        estimates_at = timezone.now() if self.shows_inputs else None
        form = TermsForm(self.given(), history.histories(), estimates_at=estimates_at)
        with request_queue.turn(request):
            if not form.is_valid():
                if form.asks_for_closed_estimates:
                    raise PermissionDenied(context.INPUTS_ARE_CLOSED)
                name, causes = next(iter(form.errors.items()))
                return Response({"detail": f"{name}: {causes[0]}", "parameter": name}, status=400)
            return self.answer(_content(form))


def _content(form: TermsForm) -> dict[str, object]:
    reckoning = form.reckoning()
    caveats = corrected_values.behind_result(form.contract, reckoning, form.values)
    return {
        "steps": list(map(_step, reckoning.steps)),
        "bill": reckoning.check and _bill(reckoning.check),
        "missing": list(map(str, reckoning.missing)),
        "corrections": list(map(_correction, caveats.corrections)),
        "notices": form.notices(),
    }


def _step(step: Step) -> dict[str, object]:
    content: dict[str, object] = {
        "period": str(step.applies),
        "index_value": _text(step.entry.value if step.entry else None),
        "net": _text(step.net),
        "gross": _text(step.gross),
    }
    if step.is_estimate:
        content["estimate"] = True
    return content


def _bill(check: Check) -> dict[str, object]:
    content: dict[str, object] = {
        "expected": _text(check.expected),
        "billed": _text(check.bill.billed),
        "difference": _text(check.difference),
    }
    if check.checked_lines:
        content["lines"] = list(map(_line, check.checked_lines))
    return content


def _line(line: CheckedLine) -> dict[str, object]:
    price = line.billed.price
    return {
        "from": line.billed.first,
        "to": line.billed.last,
        "kwh": _text(line.billed.kwh),
        "expected_price": _text(line.expected_price),
        "billed_price": _text(None if price is None else price + Decimal("0.000")),
        "difference": _text(line.difference),
    }


def _correction(correction: corrected_values.Correction) -> dict[str, object]:
    return {
        "index": correction.new.index.slug,
        "period": str(correction.new.period),
        "old_value": _text(correction.old.value),
        "value": _text(correction.new.value),
        "corrected_at": correction.new.published_at,
        "earlier_as_of": correction.just_before,
    }


def _text(number: Decimal | None) -> str | None:
    return None if number is None else f"{number:f}"
