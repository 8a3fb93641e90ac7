"""Accounting for what was published: evidence, reports, the comparison and the audit trail."""
