from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("marketdata", "0005_longer_slugs"),
    ]

    operations = [
        migrations.AlterField(
            model_name="import",
            name="origin",
            field=models.CharField(
                choices=[
                    ("file", "File"),
                    ("feed", "Feed"),
                    ("manual", "Entered by hand"),
                    ("acceptance", "Acceptance"),
                    ("retraction", "Retraction"),
                    ("hold", "Automatic hold"),
                ],
                max_length=12,
                verbose_name="origin",
            ),
        ),
    ]
