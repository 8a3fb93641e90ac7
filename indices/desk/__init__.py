"""The operator's desk: Django's admin, with a board in front and previews before every change."""
