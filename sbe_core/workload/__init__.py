"""Examples, arrivals and demands become the sessions of one replication."""
