import django.db.models.deletion
from django.db import migrations, models

import indices.models.audience


class Migration(migrations.Migration):
    dependencies = [
        ("indices", "0003_documents"),
    ]

    operations = [
        migrations.CreateModel(
            name="Signup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("indices", models.JSONField(default=list, verbose_name="indices")),
                (
                    "corrections_only",
                    models.BooleanField(default=False, verbose_name="corrections only"),
                ),
                (
                    "token",
                    models.CharField(
                        default=indices.models.audience.new_token, max_length=32, unique=True
                    ),
                ),
                ("email", models.EmailField(db_index=True, max_length=254)),
                (
                    "language",
                    models.CharField(
                        choices=[("en", "English"), ("de-at", "Deutsch")], max_length=10
                    ),
                ),
                ("created_at", models.DateTimeField()),
                ("mail_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Subscriber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("indices", models.JSONField(default=list, verbose_name="indices")),
                (
                    "corrections_only",
                    models.BooleanField(default=False, verbose_name="corrections only"),
                ),
                (
                    "token",
                    models.CharField(
                        default=indices.models.audience.new_token,
                        editable=False,
                        max_length=32,
                        unique=True,
                    ),
                ),
                (
                    "told_through",
                    models.PositiveBigIntegerField(
                        editable=False, verbose_name="told up to ledger entry"
                    ),
                ),
                ("sending_through", models.PositiveBigIntegerField(editable=False, null=True)),
                ("attempts", models.PositiveIntegerField(default=0, editable=False)),
                (
                    "retry_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="next attempt"),
                ),
                (
                    "error",
                    models.CharField(
                        blank=True, editable=False, max_length=300, verbose_name="last error"
                    ),
                ),
                (
                    "email",
                    models.EmailField(max_length=254, unique=True, verbose_name="e-mail address"),
                ),
                (
                    "language",
                    models.CharField(
                        choices=[("en", "English"), ("de-at", "Deutsch")],
                        max_length=10,
                        verbose_name="language",
                    ),
                ),
            ],
            options={
                "verbose_name": "subscriber",
                "verbose_name_plural": "subscribers",
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Webhook",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("indices", models.JSONField(default=list, verbose_name="indices")),
                (
                    "corrections_only",
                    models.BooleanField(default=False, verbose_name="corrections only"),
                ),
                (
                    "token",
                    models.CharField(
                        default=indices.models.audience.new_token,
                        editable=False,
                        max_length=32,
                        unique=True,
                    ),
                ),
                (
                    "told_through",
                    models.PositiveBigIntegerField(
                        editable=False, verbose_name="told up to ledger entry"
                    ),
                ),
                ("sending_through", models.PositiveBigIntegerField(editable=False, null=True)),
                ("attempts", models.PositiveIntegerField(default=0, editable=False)),
                (
                    "retry_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="next attempt"),
                ),
                (
                    "error",
                    models.CharField(
                        blank=True, editable=False, max_length=300, verbose_name="last error"
                    ),
                ),
                ("name", models.CharField(max_length=60, unique=True, verbose_name="name")),
                ("url", models.CharField(max_length=500, verbose_name="address")),
                ("is_active", models.BooleanField(default=True, verbose_name="switched on")),
                (
                    "secret",
                    models.CharField(
                        default=indices.models.audience.new_secret,
                        max_length=60,
                        verbose_name="signing secret",
                    ),
                ),
            ],
            options={
                "verbose_name": "webhook",
                "verbose_name_plural": "webhooks",
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Identity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(blank=True, max_length=200, verbose_name="operator's name"),
                ),
                ("imprint", models.TextField(blank=True, max_length=10000, verbose_name="imprint")),
                ("terms", models.TextField(blank=True, max_length=10000, verbose_name="terms")),
                ("changed_at", models.DateTimeField(auto_now=True)),
            ],
            options={
                "verbose_name": "name, imprint and terms",
                "verbose_name_plural": "name, imprint and terms",
                "default_permissions": (),
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_identity")
                ],
            },
        ),
        migrations.CreateModel(
            name="WebhookCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("called_at", models.DateTimeField(db_index=True)),
                ("message_id", models.CharField(max_length=40)),
                ("count", models.PositiveIntegerField()),
                ("status", models.PositiveSmallIntegerField(null=True)),
                ("error", models.CharField(blank=True, max_length=300)),
                (
                    "webhook",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="calls",
                        to="indices.webhook",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
