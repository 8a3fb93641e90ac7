"""Uploading files, and browsing and withdrawing imports."""
