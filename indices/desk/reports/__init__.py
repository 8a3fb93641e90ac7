"""Reports for the index administrator."""
