"""The chain of published versions: writing, reading and verifying it, and what a version rests on.

It may use the models, `methodology` and `marketdata`. It decides nothing: `publishing` does.
"""
