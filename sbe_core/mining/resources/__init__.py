"""Stage 3: groups, roles and calendars."""
