"""What a file's columns hold, judged by their contents and their names. Drafts and warnings both rest on this."""
