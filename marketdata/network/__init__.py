"""What feeds, webhooks and mail share when they connect to another server."""
