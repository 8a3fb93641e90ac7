"""Users, passwords and one-time codes."""
