import django.db.models.deletion
from django.db import migrations, models

import indices.models.definitions


class Migration(migrations.Migration):
    dependencies = [
        ("indices", "0005_oversight"),
        ("marketdata", "0005_longer_slugs"),
    ]

    operations = [
        migrations.AlterField(
            model_name="acceptedgap",
            name="index",
            field=models.CharField(
                choices=indices.models.definitions.known_names, max_length=60, verbose_name="index"
            ),
        ),
        migrations.AlterField(
            model_name="amendment",
            name="index",
            field=models.CharField(
                choices=indices.models.definitions.known_names, max_length=60, verbose_name="index"
            ),
        ),
        migrations.AlterField(
            model_name="cursor",
            name="index",
            field=models.CharField(max_length=60, primary_key=True, serialize=False),
        ),
        migrations.AlterField(
            model_name="openperiod",
            name="index",
            field=models.CharField(
                choices=indices.models.definitions.known_names, max_length=60, verbose_name="index"
            ),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="index",
            field=models.CharField(
                choices=indices.models.definitions.known_names, max_length=60, verbose_name="index"
            ),
        ),
        migrations.AlterField(
            model_name="version",
            name="index",
            field=models.CharField(
                choices=indices.models.definitions.known_names, max_length=60, verbose_name="index"
            ),
        ),
        migrations.CreateModel(
            name="Definition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("defined_on", models.DateField(verbose_name="defined on")),
                ("index", models.CharField(max_length=60, verbose_name="index")),
                ("content", models.TextField(verbose_name="definition")),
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
                "verbose_name": "defined index",
                "verbose_name_plural": "defined indices",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
    ]
