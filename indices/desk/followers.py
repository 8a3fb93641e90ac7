"""Webhooks and subscribers, for superusers."""
