"""What people said about the shapes of their files."""
