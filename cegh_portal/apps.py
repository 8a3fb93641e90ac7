from django.apps import AppConfig
from django.db.backends.signals import connection_created


class PortalConfig(AppConfig):
    name = "cegh_portal"

    def ready(self) -> None:
        from cegh_portal.ops import upgrades

        connection_created.connect(upgrades.check_first_connection)
