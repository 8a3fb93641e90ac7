"""The public pages and downloads.

They never write market data or the ledger. They may use `presentation` and all below that.
"""
