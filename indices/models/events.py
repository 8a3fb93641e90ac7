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

    kind = models.CharField(_("event"), max_length=13, choices=Kind, db_index=True)
    happened_at = models.DateTimeField(_("time"))
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("user"),
    )
    note = models.TextField(_("note"), blank=True)

    class Meta:
        verbose_name = _("event")
        verbose_name_plural = _("audit trail")
        default_permissions = ("view",)

    def __str__(self) -> str:
        return self.get_kind_display()

    @classmethod
    def latest(cls, *kinds: Kind) -> "Event | None":
        return cls.objects.filter(kind__in=kinds).order_by("pk").last()
