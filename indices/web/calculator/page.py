"""The calculator's page and its CSV."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.cache import patch_cache_control
from django.utils.http import urlencode

from indices.exports import export_files
from indices.http import context, queries, request_queue, shortcuts
from indices.ledger import history
from indices.tariffs import clause_table
from indices.tariffs.book import entries
from indices.tariffs.book.entries import BookEntry
from indices.tariffs.book.prices import month_of
from indices.tariffs.clause_fields import ALL_FIELDS
from indices.tariffs.clause_table import COLUMNS as COLUMNS
from indices.tariffs.quantities import Spelling
from indices.web import downloads
from indices.web.calculator import answer, contract_types, edits
from indices.web.calculator.answer import ROWS_WITH_A_BILL as ROWS_WITH_A_BILL
from indices.web.calculator.contract_types import OTHER, SHAPES, TARIFF
from indices.web.calculator.form import ClauseForm
from marketdata import vienna
from marketdata.periods import Frequency, Period

FIELDS: dict[str, queries.Parser] = dict.fromkeys(ALL_FIELDS, str)
SHAPE = {"shape": queries.one_of(*SHAPES)}
# Which tariff the terms were taken from. Like the shape, it never moves a result.
_TARIFF: dict[str, queries.Parser] = {"tariff": str}
# What only the form sends: the language that its numbers were typed in, and its other buttons.
_FROM_THE_FORM: dict[str, queries.Parser] = {
    "typed_in": queries.one_of(Spelling.ENGLISH, Spelling.GERMAN),
    "new_shape": queries.one_of(*SHAPES),
    "new_tariff": str,
    "add_another": queries.one_of("line", "index"),
}


def _given(request: HttpRequest) -> dict[str, str]:
    return {name: str(request.GET[name]) for name in FIELDS if name in request.GET}


def _estimates_at(request: HttpRequest) -> datetime | None:
    return timezone.now() if context.shows_inputs(request) else None


@shortcuts.page
def calculator(request: HttpRequest) -> HttpResponse:
    found = shortcuts.query(request, FIELDS | SHAPE | _TARIFF | _FROM_THE_FORM | shortcuts.PAGE)
    given, spelling = _given(request), Spelling(found.get("typed_in", Spelling.ADDRESS))
    form = ClauseForm(
        edits.with_first_days(given) if "typed_in" in found else given,
        history.histories(),
        SHAPES.get(found.get("shape", "")),
        spelling=spelling,
        estimates_at=_estimates_at(request),
    )
    book = {entry.slug: entry for entry in entries.public_tariffs()}
    tariff = book.get(found.get("new_tariff") or found.get("tariff", ""))
    if found.keys() & {"new_shape", "new_tariff", "add_another"}:
        return _render(request, _edited(form, found, book), book, tariff)
    if not form.is_valid():
        status = 200 if form.is_example else 403 if form.asks_for_closed_estimates else 400
        return _render(request, form, book, tariff, status=status)
    terms = form.for_an_address()
    if "typed_in" in found:
        # An address means the same in every language, so it gets the numbers as understood.
        labels = {name: found[name] for name in ("shape", "tariff") if name in found}
        return redirect(f"{request.path}?{urlencode(labels | terms)}")
    result = answer.context(form, found.get("page")) | {
        "terms": urlencode(terms),
        "address": context.absolute(request, f"{request.path}?{urlencode(_pinned(form, terms))}"),
        "today": vienna.day_of(timezone.now()),
        "terms_changed_in": tariff and _other_terms_during_the_bill(form, tariff),
    }
    return _render(request, form, book, tariff, result)


def _render(
    request: HttpRequest,
    form: ClauseForm,
    book: dict[str, BookEntry],
    tariff: BookEntry | None,
    result: dict[str, Any] | None = None,
    *,
    status: int = 200,
) -> HttpResponse:
    month = month_of(timezone.now())
    choices = {
        "form": form,
        "shapes": contract_types.on_offer(),
        "other": OTHER,
        "tariffs": {slug: entry.nearest_terms(month).name for slug, entry in book.items()},
        "tariff": tariff if form.shape is TARIFF else None,
        "tariff_name": tariff and tariff.nearest_terms(month).name,
    }
    return render(request, "pages/calculator.html", choices | (result or {}), status=status)


def _edited(form: ClauseForm, found: dict[str, Any], book: dict[str, BookEntry]) -> ClauseForm:
    typed, shape = dict.fromkeys(form.data, "") | form.for_an_address(), form.shape
    if "new_shape" in found:
        shape = SHAPES[found["new_shape"]]
        typed = edits.with_shape(typed, form.shape, shape, form.histories)
    elif tariff := book.get(found.get("new_tariff", "")):
        if former := book.get(found.get("tariff", "")):
            typed = edits.without_tariff(typed, former)
        typed, shape = edits.with_tariff(typed, tariff, month_of(timezone.now())), TARIFF
    elif found.get("add_another") == "line":
        typed = edits.with_another_line(typed)
    elif found.get("add_another") == "index":
        typed = edits.with_another_index(typed)
    edited = ClauseForm(typed, form.histories, shape, estimates_at=form.estimates_at)
    edited.leave_unchecked()
    return edited


def _pinned(form: ClauseForm, terms: dict[str, str]) -> dict[str, str]:
    """Terms that give this result for good, whatever is corrected later."""
    published_at = form.histories.head.published_at
    if "as_of" in terms or form.given.get("estimate") or not published_at:
        return terms
    return terms | {"as_of": vienna.iso(published_at)}


def _other_terms_during_the_bill(form: ClauseForm, tariff: BookEntry) -> Period | None:
    """The month from which the tariff has had other terms than at some time of the bill."""
    if not form.bill:
        return None
    later = [each.valid_from for each in tariff.versions[1:] if each.valid_from > form.bill.first]
    within = [start for start in later if start <= form.bill.last]
    then = entries.read_terms(tariff.nearest_terms(Frequency.MONTH.containing(form.bill.first)))
    has_terms_of_then = all(
        str(form.given.get(name)) == str(value)
        for name, value in then.items()
        if name not in ("consumption", "profile")
    )
    if within or (later and not has_terms_of_then):
        return Frequency.MONTH.containing(later[0])
    return None


def calculator_file(request: HttpRequest) -> HttpResponse:
    response = _calculator_file(request)
    if "estimate" in request.GET:  # Who may see it depends on who asks.
        del response["Cache-Control"]
        patch_cache_control(response, private=True, no_cache=True)
    return response


@downloads.download
def _calculator_file(request: HttpRequest) -> HttpResponse:
    found = queries.parse(request.GET, FIELDS | SHAPE | _TARIFF | downloads.DIALECT)
    with request_queue.turn(request):
        histories = history.histories()
        given = _given(request) or clause_table.example(histories)
        form = ClauseForm(given, histories, estimates_at=_estimates_at(request))
        if not form.is_valid():
            status = 403 if form.asks_for_closed_estimates else 400
            return downloads.plain_text(form.errors.as_text(), status)
        with_basis = bool(form.given.get("estimate"))
        rows = clause_table.rows(
            form.result, form.history.index, form.reckoning(), with_basis=with_basis
        )
        content = export_files.table_csv(rows, for_excel=found.get("dialect") == "excel")
    return downloads.attach(
        HttpResponse(content, downloads.CSV), "price-clause-not-published-values", "csv"
    )
