"""Webhooks and subscribers, for superusers."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk import form_recovery
from indices.desk.accounts.users import require_superuser
from indices.desk.pages import desk_page
from indices.ledger import catalogue
from indices.models import Head
from indices.models.audience import Follower, Subscriber, Webhook, new_secret
from indices.notifications import emails, news_fields, outbound, webhooks

LOG_LINES = 50


class FollowerAdmin(admin.ModelAdmin[Any]):
    def has_view_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return bool(request.user.is_superuser)

    @admin.display(description=_("What to send"))
    def choice(self, follower: Follower) -> str:
        return emails.choice_in_words(follower)


@admin.register(Subscriber)
class SubscriberAdmin(FollowerAdmin):
    """Nobody is added or changed here: only the owner of an address can consent."""

    list_display = ["email", "language", "choice", "error"]
    list_display_links = None
    search_fields = ["email"]
    ordering = ["email"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": _("Subscribers")})


class WebhookForm(forms.ModelForm[Webhook]):
    indices = news_fields.indices_field()
    corrections_only = news_fields.corrections_only_field()

    class Meta:
        model = Webhook
        fields = ["name", "url", "indices", "corrections_only", "is_active"]
        widgets = {"url": forms.URLInput({"placeholder": "https://"})}
        help_texts = {"is_active": _("What it misses while it is off is sent afterwards.")}

    def clean_url(self) -> str:
        """Each call checks it again, since a name can be pointed elsewhere at any time."""
        url: str = self.cleaned_data["url"]
        if "url" not in self.changed_data:
            return url
        try:
            outbound.allowed_addresses(outbound.parse(url))
        except outbound.Unreachable as cause:
            # The receiver may not have been set up yet.
            if str(cause) != outbound.UNKNOWN_HOST:
                raise forms.ValidationError(gettext(str(cause))) from None
        return url


@admin.register(Webhook)
class WebhookAdmin(FollowerAdmin):
    list_display = ["name", "choice", "state"]
    ordering = ["name"]
    actions = None

    @admin.display(description=_("state"))
    def state(self, hook: Webhook) -> str:
        if hook.error:
            return gettext(hook.error)
        if not hook.is_active:
            return gettext("switched off")
        is_behind = hook.told_through < Head.current().sequence
        return gettext("about to be sent") if is_behind else gettext("up to date")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": _("Webhooks")})

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require_superuser(request.user)
        hook = Webhook(indices=list(catalogue.all_indices()), told_through=Head.current().sequence)
        form = WebhookForm(form_recovery.posted(request), instance=hook)
        if not (request.POST and form.is_valid()):
            return desk_page(request, "people/webhook", _("Add a webhook"), form=form)
        self.log_addition(request, form.save(), "Added.")
        messages.success(request, gettext("Give the secret to the receiver, then send a test."))
        return redirect("admin:indices_webhook_change", hook.pk)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        require_superuser(request.user)
        hook = get_object_or_404(Webhook, pk=int(object_id) if object_id.isdecimal() else 0)
        form = WebhookForm(form_recovery.posted(request), instance=hook)
        if not (request.POST and form.is_valid()):
            stored = Webhook.objects.get(pk=hook.pk)  # The form puts what was typed into its own.
            calls = stored.calls.order_by("-pk")[:LOG_LINES]
            context = {"form": form, "hook": stored, "state": self.state(stored), "calls": calls}
            return desk_page(request, "people/webhook", stored.name, **context)
        # Every button saves the form first, so that none of them throws away what was typed.
        self._save(request, hook, form.changed_data)
        if "test" in request.POST:
            self._test(request, hook)
        return redirect("admin:indices_webhook_change", hook.pk)

    def _save(self, request: HttpRequest, hook: Webhook, changed: list[str]) -> None:
        if "new_secret" in request.POST:
            hook.secret, changed = new_secret(), [*changed, "secret"]
        if changed:
            # These alone: a worker may have moved the cursor since the row was read.
            hook.save(update_fields=changed)
            webhooks.retry_soon(hook)
            self.log_change(request, hook, f"Changed: {', '.join(changed)}")
            messages.success(request, gettext("Saved."))

    def _test(self, request: HttpRequest, hook: Webhook) -> None:
        answer = webhooks.send_test(hook, timezone.now())
        status = f" (HTTP {answer.status})" if answer.status else ""
        if answer.error:
            messages.error(request, gettext(answer.error) + status)
        else:
            messages.success(request, gettext("The receiver accepted the test.") + status)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Without each line of its log."""
        return list(map(str, objs)), {}, set(), []
