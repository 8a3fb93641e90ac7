"""The sources: what was answered for each, its export, and confirming a feed's unread text."""

from typing import Any, NamedTuple

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from indices.desk.pages import desk_page, require
from indices.desk.records.record_admin import ReadOnlyAdmin
from indices.publishing import publisher
from marketdata.columns.questions import SEEN, Question
from marketdata.errors import Refusal
from marketdata.importing import profiles, rights
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.models.answers import Answer, Profile
from marketdata.sources import registry, source_file

# Groups that were set up before there were sources have this one already.
VIEW = "marketdata.view_import"
MOST_IMPORTS = 10


class _Row(NamedTuple):
    answer: Answer
    question: str
    label: str
    is_in_force: bool


@admin.register(Profile)
class ProfileAdmin(ReadOnlyAdmin):
    list_display = ["name", "is_feed", "source", "answer_count", "is_confirmed"]
    search_fields = ["name", "source", "answers__subject"]
    ordering = ["key"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(VIEW)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Profile]:
        in_force = Q(answers__in=registry.in_force().exclude(topic=SEEN))
        counted = Count("answers", filter=in_force, distinct=True)
        return Profile.objects.annotate(answer_count=counted).order_by("key")

    @admin.display(description=_("columns"))
    def headings(self, profile: Profile) -> str:
        return ", ".join(profile.first_rows[0] if profile.first_rows else [])[:150]

    @admin.display(description=_("answers"))
    def answer_count(self, profile: Any) -> int:
        return int(profile.answer_count)

    @admin.display(description=_("confirmed"), boolean=True)
    def is_confirmed(self, profile: Profile) -> bool:
        return not profile.unseen

    def get_urls(self) -> list[Any]:
        return [self.url("<int:pk>/export/", self.export_view, "export"), *super().get_urls()]

    def export_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, VIEW)
        profile = get_object_or_404(Profile, pk=pk)
        disposition = content_disposition_header(True, f"{slugify(profile.name) or 'source'}.toml")
        headers = {"Content-Disposition": disposition}
        return HttpResponse(
            source_file.written(profile), "application/toml; charset=utf-8", headers=headers
        )

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        user = require(request, VIEW)
        profile = get_object_or_404(Profile, pk=_number(object_id))
        if request.method == "POST":
            try:
                messages.success(request, _act(request, profile, user))
            except Refusal as refusal:
                messages.error(request, str(refusal))
            return redirect(request.path)
        rows = _rows(profile)
        return desk_page(
            request,
            "source_profile",
            gettext("Source: %(name)s") % {"name": profile.name},
            profile=profile,
            answers=[row for row in rows if row.answer.topic != SEEN],
            seen=[row for row in rows if row.answer.topic == SEEN],
            held=profile.held_imports.order_by("revision"),
            imports=profile.imports.filter(revision__gt=0).order_by("-revision")[:MOST_IMPORTS],
            may_confirm=user.has_perm(rights.APPROVE),
            may_revoke=user.has_perm(rights.APPROVE) or user.has_perm(rights.UPLOAD),
        )


def _rows(profile: Profile) -> list[_Row]:
    latest = {
        (each.shape, Question(each.topic, each.subject).key): each.pk
        for each in registry.of_source(profile)
    }
    in_force, rows = set(latest.values()), []
    for answer in profile.answers.select_related("user", "revoked_by").order_by("-pk"):
        question = Question(answer.topic, answer.subject)
        text = answer.subject if answer.topic == SEEN else str(question)
        rows.append(_Row(answer, text, question.label(answer.value), answer.pk in in_force))
    return rows


def _number(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def _act(request: HttpRequest, profile: Profile, user: User) -> str:
    author = Author(Import.Origin.MANUAL, timezone.now(), user, gettext("Unread text confirmed"))
    if "revoke" in request.POST:
        answer = get_object_or_404(profile.answers.all(), pk=_number(request.POST["revoke"]))
        profiles.revoke(answer, author)
        return gettext("Revoked. What was imported by this answer stays until you withdraw it.")
    if "dismiss" in request.POST:
        profiles.dismiss(profile, author)
        return gettext("Not confirmed. The data stays held until you withdraw its import.")
    released = profiles.confirm(profile, request.POST.getlist("unseen"), author)
    publisher.work_off(timezone.now())
    text = ngettext(
        "Confirmed. %(count)s held record now counts.",
        "Confirmed. %(count)s held records now count.",
        released,
    )
    return text % {"count": released}
