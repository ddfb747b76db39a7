"""The one numeric plant that every solver takes. Only `building` knows of system.yaml."""
