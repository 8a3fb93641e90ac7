"""The operator's imprint, subscribers and webhooks."""
