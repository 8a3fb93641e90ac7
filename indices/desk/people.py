"""Users, and inviting new ones."""
