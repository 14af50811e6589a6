"""Every file that is read or written, on one reader for tables."""
