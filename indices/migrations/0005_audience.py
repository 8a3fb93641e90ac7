from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("indices", "0004_documents")]

    operations = []
