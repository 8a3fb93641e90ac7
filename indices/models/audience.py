"""Who is told of publications: subscribers and webhooks."""

import base64
import secrets

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


def new_token() -> str:
    # Stored, not signed: a link must outlive a restore, which brings a new secret key.
    return secrets.token_hex(16)


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class Interest(models.Model):
    """Which entries of the ledger someone wants to hear of."""

    indices = models.JSONField(_("indices"), default=list)
    corrections_only = models.BooleanField(_("corrections only"), default=False)

    class Meta:
        abstract = True


class Follower(Interest):
    """Someone with a cursor in the ledger."""

    token = models.CharField(max_length=32, unique=True, default=new_token, editable=False)
    told_through = models.PositiveBigIntegerField(_("told up to ledger entry"), editable=False)
    # The end of the message under way. It is fixed before sending, so that a repeat is the same.
    sending_through = models.PositiveBigIntegerField(null=True, editable=False)
    # The same two for changes of methodology, which go by the revision of the records.
    announced_through = models.PositiveIntegerField(default=0, editable=False)
    announcing_through = models.PositiveIntegerField(null=True, editable=False)
    attempts = models.PositiveIntegerField(default=0, editable=False)
    retry_at = models.DateTimeField(_("next attempt"), null=True, editable=False)
    error = models.CharField(_("last error"), max_length=300, blank=True, editable=False)

    class Meta:
        abstract = True


class Subscriber(Follower):
    email = models.EmailField(_("e-mail address"), unique=True)
    language = models.CharField(_("language"), max_length=10, choices=settings.LANGUAGES)

    class Meta:
        verbose_name = _("subscriber")
        verbose_name_plural = _("subscribers")
        default_permissions = ()

    def __str__(self) -> str:
        # Not the address: the desk's log of deletions would keep it for good.
        return f"#{self.pk}"


class Signup(Interest):
    """What was asked for at /subscribe/. It changes nothing until its link is followed."""

    token = models.CharField(max_length=32, unique=True, default=new_token)
    email = models.EmailField(db_index=True)
    language = models.CharField(max_length=10, choices=settings.LANGUAGES)
    created_at = models.DateTimeField()
    # When to send the link, or to try again. None once it is sent.
    mail_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"#{self.pk}"


class Webhook(Follower):
    name = models.CharField(_("name"), max_length=60, unique=True)
    url = models.CharField(_("address"), max_length=500)
    is_active = models.BooleanField(_("switched on"), default=True)
    secret = models.CharField(_("signing secret"), max_length=60, default=new_secret)

    class Meta:
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class WebhookCall(models.Model):
    """One line of a webhook's log."""

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="calls")
    called_at = models.DateTimeField(db_index=True)
    message_id = models.CharField(max_length=40)
    # Ledger entries in the message. A test has none.
    count = models.PositiveIntegerField()
    status = models.PositiveSmallIntegerField(null=True)
    error = models.CharField(max_length=300, blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.message_id
