"""The hours of shifts, and rosters as grids of names by days."""
