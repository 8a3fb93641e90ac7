from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("indices", "0003_uploads")]

    operations = []
