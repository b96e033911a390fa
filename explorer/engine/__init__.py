"""What every job shares: finding recordings, running analyses on them, the cache and batches."""
