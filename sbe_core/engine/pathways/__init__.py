"""The rules of docs/pathway-rules.md. A run sets up only the parts that its scenario uses."""
