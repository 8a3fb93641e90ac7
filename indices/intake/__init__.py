"""Files and uploads on their way in, with previews of what they would do.

It writes market data through `marketdata.importing`, and may use `projections` and all below that.
"""
