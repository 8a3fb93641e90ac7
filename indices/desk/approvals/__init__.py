"""Deciding on proposals and held data, and browsing published values."""
