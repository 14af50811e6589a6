"""The rules of docs/reference/pathway-rules.md. A run sets up only the parts that its scenario uses."""
