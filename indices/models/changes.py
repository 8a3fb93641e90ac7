"""Changes in the desk that are too long for a web request."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models


class LongChange(models.Model):
    """A form as it was sent, which a worker previews, saves and publishes."""

    class State(models.TextChoices):
        PREVIEWING = "previewing"
        # The form is shown again, with its preview or with why it was refused.
        ANSWERED = "answered"
        SAVING = "saving"
        PUBLISHING = "publishing"
        DONE = "done"
        FAILED = "failed"

    BUSY = (State.PREVIEWING, State.SAVING, State.PUBLISHING)

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    title = models.TextField()
    # The whole address of the form's page, and its fields as a query string.
    address = models.TextField()
    fields = models.TextField(blank=True)
    language = models.CharField(max_length=10)
    created_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State)
    percent = models.PositiveSmallIntegerField(default=0)
    # When a worker last gave a sign of life. None while none has taken it.
    working_at = models.DateTimeField(null=True)
    result = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.title

    @property
    def is_busy(self) -> bool:
        return self.state in self.BUSY
