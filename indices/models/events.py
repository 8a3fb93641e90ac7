"""The audit trail of what is neither an import nor a published value."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from marketdata.models import Permanent


class Event(Permanent):
    class Kind(models.TextChoices):
        FOUR_EYES_ON = "four_eyes_on", _("Four eyes switched on")
        FOUR_EYES_OFF = "four_eyes_off", _("Four eyes switched off")
        RESTORE = "restore", _("Restored from a backup")
        REOPENING = "reopening", _("Rejection reopened")
        CLOCK = "clock", _("Jump of the clock confirmed")
        NOTE = "note", _("Note")
        COMPARISON_NOTE = "comparison_note", _("Note on an official value")
        USER_ADDED = "user_added", _("User added")
        USER_CHANGED = "user_changed", _("User changed")
        USER_DELETED = "user_deleted", _("User deleted")
        ROLE_CHANGED = "role_changed", _("Role changed")
        PASSWORD_LINK = "password_link", _("Link to choose a password made")
        PASSWORD_SET = "password_set", _("Password set")
        CODES_SET_UP = "codes_set_up", _("One-time codes set up")
        CODES_REMOVED = "codes_removed", _("One-time codes removed")
        DOCUMENT_ATTACHED = "document_attached", _("Document attached")
        DOCUMENT_REMOVED = "document_removed", _("Document taken down")

    kind = models.CharField(_("event"), max_length=30, choices=Kind, db_index=True)
    happened_at = models.DateTimeField(_("time"))
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("user"),
    )
    note = models.TextField(_("note"), blank=True)
    subject = models.TextField(_("subject"), blank=True)
    # For each thing that changed: its label in English, what it was, and what it is now.
    changes = models.JSONField(_("changes"), default=list)

    class Meta:
        verbose_name = _("event")
        verbose_name_plural = _("audit trail")
        default_permissions = ("view",)

    def __str__(self) -> str:
        return self.get_kind_display()

    @classmethod
    def latest(cls, *kinds: Kind) -> "Event | None":
        return cls.objects.filter(kind__in=kinds).order_by("pk").last()
