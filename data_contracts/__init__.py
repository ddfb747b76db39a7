"""Readers, mapping, drafts and suites: from users' files to validated rows."""
