"""Seeing and revoking what people answered about their files, and confirming a feed's shape."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from indices.desk.pages import desk_page, require
from indices.desk.records.record_admin import ReadOnlyAdmin
from indices.publishing import publisher
from marketdata.columns.questions import Question
from marketdata.errors import Refusal
from marketdata.importing import profiles, rights
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.models.answers import Profile

# Groups that were set up before there were profiles have this one already.
VIEW = "marketdata.view_import"


@admin.register(Profile)
class ProfileAdmin(ReadOnlyAdmin):
    list_display = ["headings", "source", "created_at", "answer_count", "is_confirmed"]
    search_fields = ["source", "answers__subject"]
    ordering = ["-created_at"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(VIEW)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Profile]:
        standing = Count("answers", filter=Q(answers__revoked_at=None), distinct=True)
        return Profile.objects.annotate(answer_count=standing).order_by("-created_at")

    @admin.display(description=_("columns"))
    def headings(self, profile: Profile) -> str:
        return str(profile)

    @admin.display(description=_("answers"))
    def answer_count(self, profile: Any) -> int:
        return int(profile.answer_count)

    @admin.display(description=_("confirmed"), boolean=True)
    def is_confirmed(self, profile: Profile) -> bool:
        return not profile.unseen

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
        answers = [
            (
                answer,
                question := Question(answer.topic, answer.subject),
                question.label(answer.value),
            )
            for answer in profile.answers.select_related("user", "revoked_by").order_by("-pk")
        ]
        return desk_page(
            request,
            "source_profile",
            gettext("Source profile"),
            profile=profile,
            answers=answers,
            held=profile.held_imports.order_by("revision"),
            may_confirm=user.has_perm(rights.APPROVE),
            may_revoke=user.has_perm(rights.APPROVE) or user.has_perm(rights.UPLOAD),
        )


def _number(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def _act(request: HttpRequest, profile: Profile, user: User) -> str:
    author = Author(Import.Origin.MANUAL, timezone.now(), user, gettext("Source profile confirmed"))
    if "revoke" in request.POST:
        answer = get_object_or_404(profile.answers.all(), pk=_number(request.POST["revoke"]))
        profiles.revoke(answer, author)
        return gettext("Revoked. What was imported by this answer stays until you withdraw it.")
    released = profiles.confirm(profile, request.POST.getlist("unseen"), author)
    publisher.work_off(timezone.now())
    text = ngettext(
        "Confirmed. %(count)s held record now counts.",
        "Confirmed. %(count)s held records now count.",
        released,
    )
    return text % {"count": released}
