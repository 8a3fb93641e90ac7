"""Deciding what happens to each period, and carrying it out: publish, propose or wait.

It is the only writer of the ledger. It may use `ledger` and all below that.
"""
