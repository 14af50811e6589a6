"""What one replication keeps of its sessions and levels, so that replications can be pooled."""
