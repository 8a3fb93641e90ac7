"""Making and revoking read-only tokens."""

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from indices.desk.pages import desk_page
from indices.http import context, tokens
from indices.ledger import catalogue
from indices.models.tokens import Token
from marketdata.errors import Refusal


class _TokenForm(forms.Form):
    name = forms.CharField(
        label=_("What it is for"), max_length=60, help_text=_("Such as “Pricing workbook”.")
    )


def show(request: HttpRequest) -> HttpResponse:
    user, form, secret = request.user, _TokenForm(request.POST or None), ""
    assert isinstance(user, User)
    if form.is_valid():
        try:
            secret, form = (
                tokens.issue(user, form.cleaned_data["name"], timezone.now()),
                _TokenForm(),
            )
        except Refusal as refusal:
            form.add_error("name", str(refusal))
    listed = Token.objects.filter(revoked_at=None).select_related("user").order_by("-pk")
    example = next(each for each in catalogue.all_indices().values() if each.has_estimate)
    return desk_page(
        request,
        "people/tokens",
        _("Read-only tokens"),
        form=form,
        secret=secret,
        tokens=listed if user.is_superuser else listed.filter(user=user),
        example=context.absolute(request, reverse("api:estimate", args=[example.slug])),
    )


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    assert isinstance(request.user, User)
    try:
        tokens.revoke(get_object_or_404(Token, pk=pk), by=request.user, now=timezone.now())
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, _("The token no longer works."))
    return redirect("admin:tokens")
