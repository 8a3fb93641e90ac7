"""Who did what, and when: one timeline over the tables that keep it."""
