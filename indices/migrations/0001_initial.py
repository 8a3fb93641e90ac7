import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import indices.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("marketdata", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Cursor",
            fields=[
                ("index", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("revision", models.PositiveIntegerField(default=0)),
                ("first", models.DateField(null=True)),
                ("through", models.DateField(null=True)),
                ("conditions", models.CharField(blank=True, max_length=100)),
                ("live_since", models.DateTimeField(null=True)),
                ("turn", models.PositiveBigIntegerField(default=0)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="AcceptedGap",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "index",
                    models.CharField(
                        choices=indices.models.index_names, max_length=20, verbose_name="index"
                    ),
                ),
                ("period_start", models.DateField(verbose_name="first day of the period")),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="marketdata.import",
                        verbose_name="import",
                    ),
                ),
            ],
            options={
                "verbose_name": "accepted gap",
                "verbose_name_plural": "accepted gaps",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="Amendment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective_date", models.DateField(verbose_name="applies to values due from")),
                (
                    "index",
                    models.CharField(
                        choices=indices.models.index_names, max_length=20, verbose_name="index"
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("parameters", models.TextField(verbose_name="parameters")),
                ("note", models.TextField(verbose_name="public note")),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="marketdata.import",
                        verbose_name="import",
                    ),
                ),
            ],
            options={
                "verbose_name": "methodology version",
                "verbose_name_plural": "methodology versions",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="Head",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.PositiveBigIntegerField(default=0)),
                ("hash", models.CharField(blank=True, max_length=64)),
                ("published_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_head")
                ],
            },
        ),
        migrations.CreateModel(
            name="OpenPeriod",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "index",
                    models.CharField(
                        choices=indices.models.index_names, max_length=20, verbose_name="index"
                    ),
                ),
                ("period_start", models.DateField(verbose_name="first day of the period")),
                ("check_at", models.DateTimeField(null=True)),
                ("late_at", models.DateTimeField(null=True)),
                ("lacks", models.JSONField(default=list)),
                ("has_inputs", models.BooleanField(default=False)),
                ("is_accepted", models.BooleanField(default=False)),
            ],
            options={
                "default_permissions": (),
                "indexes": [models.Index(fields=["index", "check_at"], name="open_queue")],
                "constraints": [
                    models.UniqueConstraint(
                        models.F("index"), models.F("period_start"), name="open_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("options", models.JSONField()),
                ("language", models.CharField(max_length=10)),
                ("created_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "Checking"),
                            ("previewed", "Previewed"),
                            ("importing", "Importing"),
                            ("done", "Done"),
                            ("refused", "Refused"),
                        ],
                        default="checking",
                        max_length=9,
                    ),
                ),
                ("percent", models.PositiveSmallIntegerField(default=0)),
                ("working_at", models.DateTimeField(null=True)),
                ("result", models.JSONField(default=dict)),
                (
                    "batch",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.import",
                    ),
                ),
                ("files", models.ManyToManyField(related_name="+", to="marketdata.sourcefile")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Proposal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "index",
                    models.CharField(
                        choices=indices.models.index_names, max_length=20, verbose_name="index"
                    ),
                ),
                ("period_start", models.DateField(verbose_name="first day of the period")),
                ("number", models.PositiveIntegerField(verbose_name="version")),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=3, max_digits=15, null=True, verbose_name="value"
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("calculated", "calculated"),
                            ("fallback", "fallback"),
                            ("official", "official"),
                            ("withdrawn", "withdrawn"),
                        ],
                        max_length=10,
                        verbose_name="basis",
                    ),
                ),
                ("methodology", models.CharField(max_length=60, verbose_name="methodology")),
                (
                    "calculation_revision",
                    models.PositiveIntegerField(verbose_name="revision of the calculation"),
                ),
                ("working", models.JSONField(verbose_name="working")),
                ("inputs", models.JSONField(verbose_name="inputs")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "waiting"),
                            ("approved", "approved"),
                            ("rejected", "rejected"),
                            ("stale", "overtaken"),
                        ],
                        default="pending",
                        max_length=8,
                        verbose_name="state",
                    ),
                ),
                ("stands", models.BooleanField(default=True)),
                (
                    "old_value",
                    models.DecimalField(
                        decimal_places=3, max_digits=15, null=True, verbose_name="old value"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("links", models.JSONField(default=list)),
                ("created_at", models.DateTimeField(verbose_name="proposed at")),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided at")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
            ],
            options={
                "verbose_name": "proposal",
                "verbose_name_plural": "proposals",
                "permissions": [
                    ("approve", "Can approve corrections, suspect data and official values")
                ],
                "default_permissions": ("view",),
                "indexes": [models.Index(fields=["state"], name="proposal_state")],
                "constraints": [
                    models.UniqueConstraint(
                        models.F("index"),
                        models.F("period_start"),
                        condition=models.Q(("stands", True)),
                        name="one_standing_proposal",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Version",
            fields=[
                (
                    "index",
                    models.CharField(
                        choices=indices.models.index_names, max_length=20, verbose_name="index"
                    ),
                ),
                ("period_start", models.DateField(verbose_name="first day of the period")),
                ("number", models.PositiveIntegerField(verbose_name="version")),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=3, max_digits=15, null=True, verbose_name="value"
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("calculated", "calculated"),
                            ("fallback", "fallback"),
                            ("official", "official"),
                            ("withdrawn", "withdrawn"),
                        ],
                        max_length=10,
                        verbose_name="basis",
                    ),
                ),
                ("methodology", models.CharField(max_length=60, verbose_name="methodology")),
                (
                    "calculation_revision",
                    models.PositiveIntegerField(verbose_name="revision of the calculation"),
                ),
                ("working", models.JSONField(verbose_name="working")),
                ("inputs", models.JSONField(verbose_name="inputs")),
                (
                    "sequence",
                    models.PositiveBigIntegerField(
                        primary_key=True, serialize=False, verbose_name="ledger entry"
                    ),
                ),
                ("published_at", models.DateTimeField(verbose_name="published at")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "previous_hash",
                    models.CharField(blank=True, max_length=64, verbose_name="previous hash"),
                ),
                ("hash", models.CharField(max_length=64, verbose_name="hash")),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
            ],
            options={
                "verbose_name": "published value",
                "verbose_name_plural": "published values",
                "default_permissions": ("view",),
                "constraints": [
                    models.UniqueConstraint(
                        models.F("index"),
                        models.F("period_start"),
                        models.F("number"),
                        name="version_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("basis", "withdrawn"), ("value", None)),
                            models.Q(
                                models.Q(("basis", "withdrawn"), _negated=True),
                                ("value__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="only_withdrawals_lack_a_value",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("number", 1),
                            models.Q(("number__gt", 1), models.Q(("reason", ""), _negated=True)),
                            _connector="OR",
                        ),
                        name="corrections_have_a_reason",
                    ),
                ],
            },
        ),
    ]
