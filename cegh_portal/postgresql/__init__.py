"""The PostgreSQL backend, which gives up on a server that does not answer."""
