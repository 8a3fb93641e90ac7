"""Handing long work to a worker, and the page on which the user waits for it."""

import contextlib
from urllib.parse import urlsplit

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from kombu.exceptions import OperationalError

from indices import tasks
from indices.intake import long_changes
from indices.models import LongChange

State = LongChange.State
# In the query of a form's page: the change whose preview it shows.
_KEY = "previewed"


def for_preview(request: HttpRequest, title: str, fields: QueryDict) -> HttpResponse:
    """Leave the form to a worker, who also saves it if `fields` has the seal of its preview."""
    assert isinstance(request.user, User)
    seal, earlier = fields.get("save"), answered(request)
    if seal and earlier and seal == earlier.result.get("seal"):
        long_changes.confirm(earlier, fields.urlencode())
        return _hand_over(earlier)
    state, now = State.SAVING if seal else State.PREVIEWING, timezone.now()
    address = _address_of(request)
    return _hand_over(
        long_changes.create(state, title, address, request.user, now, fields=fields.urlencode())
    )


def for_publishing(request: HttpRequest, title: str, message: str, then: str) -> HttpResponse:
    """Something is stored, and a worker is to publish what follows. `then` is where to go on."""
    assert isinstance(request.user, User)
    result, address = {"message": message, "then": then}, _address_of(request)
    return _hand_over(
        long_changes.create(
            State.PUBLISHING, title, address, request.user, timezone.now(), result=result
        )
    )


def answered(request: HttpRequest) -> LongChange | None:
    """The user's own change on this page, which the address names."""
    number = request.GET.get(_KEY, "")[:18]
    if not number.isdecimal() or not isinstance(request.user, User):
        return None
    own = LongChange.objects.filter(user=request.user, address=_address_of(request))
    return own.filter(pk=int(number)).first()


def show(request: HttpRequest, pk: int) -> HttpResponse:
    change = get_object_or_404(LongChange, pk=pk, user=request.user)
    if change.state == State.ANSWERED:
        address = urlsplit(change.address)
        query = "&".join(filter(None, [address.query, f"{_KEY}={change.pk}"]))
        return redirect(f"{address.path}?{query}")
    if change.state == State.DONE:
        messages.success(request, change.result["message"])
        return redirect(change.result["then"])
    context = admin.site.each_context(request) | {"title": change.title, "change": change}
    return render(request, "desk/waiting.html", context)


def _address_of(request: HttpRequest) -> str:
    query = request.GET.copy()
    query.pop(_KEY, None)
    path = request.build_absolute_uri().partition("?")[0]
    return f"{path}?{query.urlencode()}" if query else path


def _hand_over(change: LongChange) -> HttpResponse:
    # With the broker down, the next tick finds it.
    with contextlib.suppress(OperationalError):
        tasks.work_on_change.apply_async((change.pk,), retry=False)
    return redirect("admin:waiting", change.pk)
