"""What each column of a log is used for: the keys, the file that holds them, and the account in words."""
