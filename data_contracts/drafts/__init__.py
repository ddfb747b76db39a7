"""Drafts a system.yaml from the user's files. What the files don't show is asked, or left as a choice to settle."""
