"""Wiring: settings, addresses, the Celery app, the command line and the server."""

from importlib import import_module
from typing import Any

from cegh_portal.compat import forwarding

forwarding.install()


def __getattr__(name: str) -> Any:
    # Loaded late, so that a program which only imports a methodology gets no Celery app.
    if name == "celery_app":
        return import_module("cegh_portal.celery").app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
