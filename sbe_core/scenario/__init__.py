"""The scenario: its schema, its YAML form and changes to it."""
