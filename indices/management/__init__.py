"""The commands. Each calls one function that writes or reads, in any package but the ways in."""
