"""Where and how replications run, and how a job resumes."""
