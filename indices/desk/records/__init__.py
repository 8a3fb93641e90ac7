"""Browsing, searching, exporting and voiding stored records."""
