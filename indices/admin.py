from indices.desk import imports, ledger, records

__all__ = ["imports", "ledger", "records"]
