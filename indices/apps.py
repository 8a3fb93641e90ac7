from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class IndicesConfig(AppConfig):
    name = "indices"
    verbose_name = _("Indices")

    def ready(self) -> None:
        from indices import roles
        from indices.publishing import four_eyes

        post_migrate.connect(roles.create_groups, sender=self)
        post_migrate.connect(four_eyes.after_migrations, sender=self)
