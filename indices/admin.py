"""Where Django looks for the desk's models."""

from indices.desk import approvals, imports, records

__all__ = ["approvals", "imports", "records"]
