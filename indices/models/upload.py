"""Files on their way through the desk."""

from django.conf import settings
from django.db import models

from marketdata.models import Import


class Upload(models.Model):
    """Files on their way through the desk: previewed first, imported once a person agrees."""

    class State(models.TextChoices):
        CHECKING = "checking"
        PREVIEWED = "previewed"
        IMPORTING = "importing"
        DONE = "done"
        REFUSED = "refused"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    files = models.ManyToManyField("marketdata.SourceFile", related_name="+")
    options = models.JSONField()
    language = models.CharField(max_length=10)
    created_at = models.DateTimeField()
    state = models.CharField(max_length=9, choices=State, default=State.CHECKING)
    percent = models.PositiveSmallIntegerField(default=0)
    # When a worker last gave a sign of life. None while none has taken it.
    working_at = models.DateTimeField(null=True)
    result = models.JSONField(default=dict)
    batch = models.ForeignKey(Import, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return ", ".join(file.name for file in self.files.order_by("pk"))

    @property
    def is_busy(self) -> bool:
        return self.state in (self.State.CHECKING, self.State.IMPORTING)
