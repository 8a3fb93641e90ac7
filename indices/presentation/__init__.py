"""What the ways in share: series, charts, exports, query parameters, form fields and caching.

It only reads. It may use `projections` and all below that, and knows no view or command.
"""
