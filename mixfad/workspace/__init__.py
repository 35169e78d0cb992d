"""What a server stores: uploads, the queue of runs, results, quotas and backups."""
