"""The desk's front page: what is due, what is missing, and how to put it right."""
