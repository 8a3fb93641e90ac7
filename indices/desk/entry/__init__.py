"""Entering data by hand: single facts, the price grid, emission factors and methodologies."""
