"""Where Django looks for the desk's models."""

from indices.desk import approvals, followers, imports, imprint, people, records

__all__ = ["approvals", "followers", "imports", "imprint", "people", "records"]
