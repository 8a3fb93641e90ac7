"""Names of earlier releases, and code that only they still need. The portal never calls it."""
