"""Price clauses and gas bills."""
