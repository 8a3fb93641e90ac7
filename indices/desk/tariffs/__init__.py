"""The tariff book, and repricing a table of contracts."""
