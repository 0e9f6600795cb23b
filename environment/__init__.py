"""The world: clock, market, tariffs, battery, ledger, data and the Mesa model."""
