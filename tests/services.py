"""What some tests need beside Python. Where it is absent they skip; in CI they fail."""

import os
import shutil
import socket
from pathlib import Path

import psycopg
import pytest

ROOT = Path(__file__).resolve().parent.parent
ON_POSTGRESQL = os.environ.get("TEST_DATABASE") == "postgresql"
POSTGRESQL_URL = os.environ.get("TEST_POSTGRESQL_URL", "postgres://postgres@127.0.0.1/postgres")


def require(found, reason):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return found


def program(*names):
    return require(next(filter(None, map(shutil.which, names)), None), f"{names[0]} is absent")


def has_postgresql():
    try:
        psycopg.connect(POSTGRESQL_URL, connect_timeout=2).close()
    except psycopg.OperationalError:
        return False
    return True


def require_postgresql():
    require(has_postgresql(), "No PostgreSQL answers at TEST_POSTGRESQL_URL")


def shared(name):
    """Reference data that may not be passed on, and so lies beside the checkout if at all."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
