"""Documents that are offered with an emission factor."""
