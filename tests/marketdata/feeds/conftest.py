from tests.marketdata.test_feeds import exchange, server  # noqa: F401 (fixtures)
