"""The tariff book: named clauses with dated terms, and the prices that follow from them."""
