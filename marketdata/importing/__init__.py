"""Facts to records: all of an import, or nothing."""
