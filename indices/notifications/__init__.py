"""Telling people and their systems: the digest, subscriptions and webhooks.

It reads the ledger and never writes it. It may use `projections` and all below that.
"""
