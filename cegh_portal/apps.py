from importlib import import_module

from django.apps import AppConfig


class PortalConfig(AppConfig):
    name = "cegh_portal"

    def ready(self) -> None:
        # Tasks that a request sends must go through our Celery app.
        import_module("cegh_portal.celery")
