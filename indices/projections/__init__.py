"""Figures that are not published values: estimates, the outlook, and price clauses.

They call the methodologies that publishing calls, and never write to the ledger.
"""
