"""Secrets that stand for a person: read-only tokens, and links to choose a password."""

from django.conf import settings
from django.db import models


class Token(models.Model):
    """Lets a script read what staff may see. Only the secret's hash is kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=60)
    sha256 = models.CharField(max_length=64, unique=True)
    # The secret's last characters, by which its owner can tell which token a script has.
    ending = models.CharField(max_length=4)
    created_at = models.DateTimeField()
    last_used_date = models.DateField(null=True)
    revoked_at = models.DateTimeField(null=True)
    revoked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class PasswordLink(models.Model):
    """A person's newest link. Making another replaces the row, which ends the old link."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="+"
    )
    # The link is derived from this and the secret key, so the database alone does not give it.
    nonce = models.CharField(max_length=32)
    sha256 = models.CharField(max_length=64)
    made_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"link of user {self.user_id}"
