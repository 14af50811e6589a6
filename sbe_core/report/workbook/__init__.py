"""results.xlsx: the answer, and then a sheet for each table."""
