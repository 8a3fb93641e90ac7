"""The tariff book: every tariff, one with its terms, and the preview before terms are saved."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.translation import gettext as _

from indices import roles
from indices.desk import form_recovery
from indices.desk.pages import desk_page, require
from indices.desk.tariffs import reprice_page
from indices.desk.tariffs.tariff_form import TariffForm
from indices.ledger import drafts, history
from indices.models.tariffs import Tariff, TariffTerms
from indices.tariffs.book import changes, effects, entries
from indices.tariffs.book.entries import BookEntry
from indices.tariffs.book.prices import month_of, price_list
from indices.tariffs.clause_terms import TermsForm
from indices.tariffs.index_values import IndexValues
from indices.tariffs.repricing.runs import PERMISSION
from marketdata.errors import Refusal

_PRICES_PREVIEWED = 6


@admin.register(Tariff)
class TariffAdmin(admin.ModelAdmin[Tariff]):
    def has_view_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return request.user.has_perm(PERMISSION)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(roles.APPROVE)

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.book_view), name="indices_tariff_changelist"),
            path("add/", guarded(self.terms_view), name="indices_tariff_add"),
            path("<int:pk>/change/", guarded(self.tariff_view), name="indices_tariff_change"),
            path("<int:pk>/terms/", guarded(self.terms_view), name="indices_tariff_terms"),
            path("reprice/", guarded(reprice_page.upload), name="reprice"),
            path("reprice/example.csv", guarded(reprice_page.example), name="reprice_example"),
            path("reprice/<int:pk>/", guarded(reprice_page.result), name="reprice_result"),
        ]

    def book_view(self, request: HttpRequest) -> HttpResponse:
        require(request, PERMISSION)
        values, month = IndexValues(history.histories()), month_of(timezone.now())
        lists = [price_list(entry, values, month) for entry in entries.all_tariffs()]
        return desk_page(request, "tariffs/book", _("Tariff book"), price_lists=lists)

    def tariff_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, PERMISSION)
        entry, month = _entry_or_404(pk), month_of(timezone.now())
        if request.method == "POST":
            is_public = "publish" in request.POST
            user = require(request, roles.APPROVE)
            changes.set_public(entry.tariff, is_public=is_public, user=user)
            self.log_change(request, entry.tariff, "Made public." if is_public else "Made private.")
            messages.success(
                request, _("It is public now.") if is_public else _("It is no longer public.")
            )
            return redirect(request.path)
        prices = price_list(entry, IndexValues(history.histories()), month)
        versions = [
            {
                "terms": terms,
                "words": _in_words(terms),
                "is_in_force": terms is entry.terms_in(month),
                "is_replaced": terms is not entry.terms_in(terms.month),
            }
            for terms in entry.versions[::-1]
        ]
        return desk_page(request, "tariffs/tariff", prices.name, prices=prices, versions=versions)

    def terms_view(self, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        user, now = require(request, roles.APPROVE), timezone.now()
        entry = None if pk is None else _entry_or_404(pk)
        typed = form_recovery.posted(request)
        given = {name: str(typed[name]) for name in typed} if typed else _starting_values(entry)
        form = TariffForm(given, is_new=not entry, is_typed=bool(typed))
        shown: dict[str, Any] = {"form": form}
        if form.is_valid():
            shown |= _preview(form, entry)
            if request.POST.get("save") == shown["seal"]:
                try:
                    if entry:
                        changes.add_terms(entry.tariff, form.terms, user=user, now=now)
                        self.log_change(request, entry.tariff, f"New terms: {form.terms}.")
                    else:
                        slug, is_public = form.cleaned_data["slug"], form.cleaned_data["is_public"]
                        changes.add_tariff(
                            slug, form.terms, is_public=is_public, user=user, now=now
                        )
                        self.log_addition(request, form.terms.tariff, f"Terms: {form.terms}.")
                except Refusal as refusal:
                    form.add_error(None, str(refusal))
                else:
                    messages.success(request, _("The terms are saved."))
                    return redirect("admin:indices_tariff_change", form.terms.tariff_id)
            shown["is_outdated"] = "save" in request.POST
        title = (
            _("New terms for %(name)s") % {"name": entry.versions[-1].name}
            if entry
            else _("Add a tariff")
        )
        return desk_page(request, "tariffs/terms", title, **shown)


def _entry_or_404(pk: int) -> BookEntry:
    for entry in entries.all_tariffs():
        if entry.tariff.pk == pk:
            return entry
    raise Http404("There is no such tariff.")


def _starting_values(entry: BookEntry | None) -> dict[str, str]:
    month = month_of(timezone.now())
    if not entry:
        return {"index": "fm22", "mean_months": "1", "profile": "heating"}
    latest = entry.versions[-1]
    return {**latest.fields, "name": latest.name, "valid_from": str(max(month + 1, latest.month))}


def _in_words(terms: TariffTerms) -> list[tuple[str, str]]:
    form = TermsForm(terms.fields, history.histories())
    return list(form.in_words()) if form.is_valid() else list(terms.fields.items())


def _preview(form: TariffForm, entry: BookEntry | None) -> dict[str, Any]:
    terms, now = form.terms, timezone.now()
    restated = effects.of_new_terms(entry, terms, now) if entry else []
    planned = entry.with_terms(terms) if entry else BookEntry(Tariff(), [terms])
    month = max(month_of(now), terms.month)
    months = price_list(planned, IndexValues(history.histories()), month).months
    about = [form.cleaned_data.get(name) for name in ("slug", "is_public", "reason", "name")]
    # By what they mean: the preview shows "5,20 ct" as 5.2, and sends that back.
    clause = {name: str(value) for name, value in entries.read_terms(terms).items()}
    return {
        "words": _in_words(terms),
        "prices": months[::-1][:_PRICES_PREVIEWED],
        "restated": restated,
        "seal": drafts.digest([about, str(terms.month), clause, restated]),
    }
