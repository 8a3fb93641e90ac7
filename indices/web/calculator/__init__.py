"""The calculator's page and form."""
