"""Figures, days and formulas in the reader's language. It may use only the models and below."""
