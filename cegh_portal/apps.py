from importlib import import_module

from django.apps import AppConfig
from django.db.backends.signals import connection_created


class PortalConfig(AppConfig):
    name = "cegh_portal"

    def ready(self) -> None:
        from cegh_portal.ops import upgrades

        # Without it, pages and commands would send their tasks to Celery's default broker.
        import_module("cegh_portal.celery")
        connection_created.connect(upgrades.check_first_connection)
