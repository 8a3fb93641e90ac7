"""Repricing a table of contracts: reading it, pricing it, and the desk's runs."""
