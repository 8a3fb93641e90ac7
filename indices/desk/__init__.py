"""The operator's desk: Django's admin, with a board in front and previews before every change.

It may use every package but the other ways in. Rights are checked by the functions that it calls.
"""
