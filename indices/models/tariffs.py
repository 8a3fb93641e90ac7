"""The tariff book, and tables of contracts on their way to a new price."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from marketdata.models import Permanent
from marketdata.periods import Frequency, Period


class Tariff(models.Model):
    slug = models.SlugField(max_length=60, unique=True)
    is_public = models.BooleanField(default=False)
    # Counts the changes to it and to its terms, for the keys of caches.
    revision = models.PositiveIntegerField(default=0)

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        default_permissions = ()

    def __str__(self) -> str:
        return self.slug


class TariffTerms(Permanent):
    """They hold from their month until later ones do. Of two for one month, the newer holds."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="terms")
    name = models.CharField(max_length=100)
    # The first day of a month.
    valid_from = models.DateField()
    # The clause's fields, as an address spells them.
    fields = models.JSONField()
    reason = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField()

    class Meta:
        verbose_name = _("terms of a tariff")
        verbose_name_plural = _("terms of tariffs")
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.name}, {self.month}"

    @property
    def month(self) -> Period:
        return Frequency.MONTH.containing(self.valid_from)


class Repricing(models.Model):
    """It is deleted once its result has been fetched, or after a day. Backups leave it out."""

    class State(models.TextChoices):
        BUSY = "busy"
        DONE = "done"
        REFUSED = "refused"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    file_name = models.CharField(max_length=255)
    month = models.DateField()
    uses_estimates = models.BooleanField()
    result_format = models.CharField(max_length=10)
    language = models.CharField(max_length=10)
    created_at = models.DateTimeField()
    state = models.CharField(max_length=7, choices=State, default=State.BUSY)
    percent = models.PositiveSmallIntegerField(default=0)
    # When a worker last gave a sign of life. None while none has taken it.
    working_at = models.DateTimeField(null=True)
    # The uploaded file, until the result takes its place.
    content = models.BinaryField()
    summary = models.JSONField(default=dict)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.file_name
