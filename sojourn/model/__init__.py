"""The model file, system.yaml: its schema, and the checks that give errors a line."""
