"""Running an installation: health, metrics and backups."""
