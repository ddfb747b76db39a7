"""Brings records from object storage and databases into the store."""
