import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Job",
            fields=[
                ("name", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("ran_at", models.DateTimeField(null=True)),
                ("error", models.TextField(blank=True)),
                ("claimed_until", models.DateTimeField(null=True)),
                ("memory", models.JSONField(default=dict)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Import",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "revision",
                    models.PositiveIntegerField(null=True, unique=True, verbose_name="revision"),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("file", "File"),
                            ("feed", "Feed"),
                            ("manual", "Entered by hand"),
                            ("retraction", "Retraction"),
                        ],
                        max_length=12,
                        verbose_name="origin",
                    ),
                ),
                ("description", models.TextField(verbose_name="description")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("created_at", models.DateTimeField(verbose_name="time")),
                ("touched", models.JSONField(default=list)),
                ("report", models.TextField(blank=True, verbose_name="report")),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
                (
                    "withdraws",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="withdrawals",
                        to="marketdata.import",
                    ),
                ),
            ],
            options={
                "verbose_name": "import",
                "verbose_name_plural": "imports",
                "permissions": [("retract", "Can withdraw imports and void records")],
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="EmissionFactor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("published_on", models.DateField(verbose_name="published on")),
                (
                    "t_co2_per_tj",
                    models.DecimalField(
                        decimal_places=6, max_digits=15, verbose_name="standard factor (t CO₂/TJ)"
                    ),
                ),
                (
                    "net_to_gross",
                    models.DecimalField(
                        decimal_places=10, max_digits=15, verbose_name="net-to-gross ratio"
                    ),
                ),
                ("source", models.TextField(verbose_name="source")),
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
                "verbose_name": "emission factor",
                "verbose_name_plural": "emission factors",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="Coverage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="trading day")),
                ("held", models.BooleanField(null=True, verbose_name="held as suspect")),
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
                "verbose_name": "complete spot day",
                "verbose_name_plural": "complete spot days",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="CalendarDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day")),
                (
                    "market",
                    models.CharField(
                        choices=[("spot", "Spot"), ("futures", "Futures")],
                        max_length=7,
                        verbose_name="market",
                    ),
                ),
                ("is_open", models.BooleanField(verbose_name="open")),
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
                "verbose_name": "calendar override",
                "verbose_name_plural": "calendar overrides",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="OfficialValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "period_start",
                    models.DateField(db_index=True, verbose_name="first day of the period"),
                ),
                ("series", models.CharField(max_length=20, verbose_name="index")),
                (
                    "value",
                    models.DecimalField(decimal_places=6, max_digits=15, verbose_name="value"),
                ),
                (
                    "stands_in",
                    models.BooleanField(null=True, verbose_name="stands in without inputs"),
                ),
                ("adopted", models.BooleanField(null=True, verbose_name="adopted")),
                ("held", models.BooleanField(null=True, verbose_name="held as suspect")),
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
                "verbose_name": "official value",
                "verbose_name_plural": "official values",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("trading_day", models.DateField(db_index=True, verbose_name="trading day")),
                ("contract", models.CharField(max_length=12, verbose_name="contract")),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="settlement price"
                    ),
                ),
                (
                    "volume",
                    models.DecimalField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="volume (MWh)"
                    ),
                ),
                ("version", models.BigIntegerField(null=True, verbose_name="version")),
                ("held", models.BooleanField(null=True, verbose_name="held as suspect")),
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
                "verbose_name": "settlement price",
                "verbose_name_plural": "settlement prices",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="SourceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("size", models.PositiveBigIntegerField()),
                ("sha256", models.CharField(max_length=64)),
                (
                    "batch",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="marketdata.import",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SourceChunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("compressed", models.BinaryField()),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="chunks",
                        to="marketdata.sourcefile",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Trade",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "delivery_start",
                    models.DateField(db_index=True, verbose_name="first delivery day"),
                ),
                ("trade_id", models.CharField(max_length=64, verbose_name="trade ID")),
                ("product", models.CharField(max_length=6, verbose_name="product")),
                ("delivery_end", models.DateField(verbose_name="last delivery day")),
                ("traded_at", models.DateTimeField(null=True, verbose_name="traded at")),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="price"
                    ),
                ),
                (
                    "volume",
                    models.DecimalField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="volume (MWh)"
                    ),
                ),
                ("cancelled", models.BooleanField(null=True, verbose_name="cancelled")),
                ("in_house", models.BooleanField(null=True, verbose_name="in-house deal")),
                ("version", models.BigIntegerField(null=True, verbose_name="version")),
                ("held", models.BooleanField(null=True, verbose_name="held as suspect")),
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
                "verbose_name": "spot trade",
                "verbose_name_plural": "spot trades",
                "abstract": False,
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="Void",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=30)),
                ("record_id", models.BigIntegerField()),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="voids",
                        to="marketdata.import",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddConstraint(
            model_name="import",
            constraint=models.UniqueConstraint(
                condition=models.Q(("revision__isnull", False)),
                fields=("withdraws",),
                name="withdrawn_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="emissionfactor",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("net_to_gross__gt", 0), ("net_to_gross__lte", 1), ("t_co2_per_tj__gt", 0)
                ),
                name="emission_factor_in_range",
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.CheckConstraint(
                condition=models.Q(("price__range", (-2000, 2000))),
                name="settlement_price_in_range",
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.CheckConstraint(
                condition=models.Q(("volume__gte", 0)), name="settlement_volume_sign"
            ),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("held", True)), fields=["held"], name="held_trades"
            ),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.CheckConstraint(
                condition=models.Q(("price__range", (-2000, 2000))), name="trade_price_in_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("price__isnull", False), ("volume__gt", 0), ("volume__isnull", False)
                    ),
                    models.Q(("cancelled", True), ("cancelled__isnull", False)),
                    _connector="OR",
                ),
                name="trade_has_price_and_volume",
            ),
        ),
    ]
