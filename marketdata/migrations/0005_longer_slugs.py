from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("marketdata", "0004_feeds"),
    ]

    operations = [
        migrations.AlterField(
            model_name="officialvalue",
            name="series",
            field=models.CharField(max_length=60, verbose_name="index"),
        ),
    ]
