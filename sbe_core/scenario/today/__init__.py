"""Who is there at the start. Each is an ordinary session that arrives at time 0, part of the way through."""
