"""From agents' reports to a ledger of moves, logs and a result."""
