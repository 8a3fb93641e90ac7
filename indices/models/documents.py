"""Documents that are offered with an emission factor."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from marketdata.models import EmissionFactor


class FactorDocument(models.Model):
    """It lives in the database, so every process and backup has it."""

    # None while its form is only previewed, and once it has been taken down.
    factor = models.OneToOneField(EmissionFactor, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=200)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("factor-document", args=[self.pk])
