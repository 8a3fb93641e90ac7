"""`serve` and its processes: the web server, the worker, beat and the embedded broker."""
