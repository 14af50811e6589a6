"""What an export leaves unsaid or says in its own way: dates, units, placeholders and reused ids."""
