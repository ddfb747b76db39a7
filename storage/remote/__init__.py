"""Other people's systems: databases and buckets. Their drivers are slow to load, so import a module only to use it."""
