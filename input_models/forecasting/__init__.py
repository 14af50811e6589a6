"""What `kind: forecast` learns from a trace: its level over time, and its public holidays."""
