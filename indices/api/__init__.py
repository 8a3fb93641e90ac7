"""The read-only API. It may use `http` and all below that."""
