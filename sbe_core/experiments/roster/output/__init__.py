"""The tables, sentences and files of a roster."""
