"""The read-only API. It may use `presentation` and all below that."""
