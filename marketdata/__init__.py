"""Exchange data, from the bytes of a file to append-only records. It knows no index."""

from cegh_portal.compat import forwarding

forwarding.install()
