"""What-ifs on shifts: finding one by its name or hours, and adding or taking away units at some hours."""
