"""The public pages and downloads. They only read."""
