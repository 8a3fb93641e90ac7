"""Where Django looks for the desk's models."""

from indices.desk.accounts import authenticator_apps, users
from indices.desk.approvals import ledger_admin
from indices.desk.configuration import imprint, subscribers
from indices.desk.definitions import definition_admin
from indices.desk.imports import import_admin, source_profiles
from indices.desk.records import record_admin
from indices.desk.tariffs import book_admin

__all__ = [
    "authenticator_apps",
    "book_admin",
    "definition_admin",
    "import_admin",
    "imprint",
    "ledger_admin",
    "record_admin",
    "source_profiles",
    "subscribers",
    "users",
]
