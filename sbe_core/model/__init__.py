"""Plain data: sessions, resources and the timeline of a run."""
