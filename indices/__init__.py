"""The indices, one package a job. docs/architecture.md says which may use which."""

from cegh_portal.compat import forwarding

forwarding.install()
