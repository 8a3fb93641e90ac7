"""What was typed into a form that could not be taken, kept until the form is opened again."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views import csrf

KEY = "typed work"
MOST_BYTES = 200_000
# What comes back is only ever shown. Saving or deciding takes a fresh click.
_NEVER_KEPT = {"csrfmiddlewaretoken", "save", "approve", "reject", "reopen", "code", "secret"}
_STALE_TOKEN = "CSRF token from POST incorrect."


def keep(request: HttpRequest) -> None:
    """The session outlives logging in, unless somebody else's login was in it."""
    fields = {
        name: values
        for name, values in request.POST.lists()
        if name not in _NEVER_KEPT and "password" not in name
    }
    if 0 < len(query := urlencode(fields, doseq=True)) <= MOST_BYTES:
        request.session[KEY] = [request.path, query, bool(request.FILES)]


def posted(request: HttpRequest) -> QueryDict | None:
    """What was sent to this page: just now, or when it could not be taken."""
    if request.method == "POST":
        return request.POST or None
    path, query, had_files = request.session.get(KEY, [None] * 3)
    if path != request.path:
        return None
    del request.session[KEY]
    messages.warning(request, _("What you typed is still here, but it has not been saved yet."))
    if had_files:
        messages.warning(request, _("Choose the file again."))
    return QueryDict(query)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """A login in another tab makes the token of every open form stale."""
    # That reason is given only if our cookie came along, which it does not from another site.
    if reason != _STALE_TOKEN or not request.path.startswith(reverse("admin:index")):
        return csrf.csrf_failure(request, reason)
    keep(request)
    messages.warning(request, _("The page was out of date, so nothing was done."))
    return redirect(request.get_full_path())
