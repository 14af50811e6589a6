"""The `changes` key: edits to recorded examples."""
