"""A fast model that proposes rosters. It is corrected by the engine, and decides nothing."""
