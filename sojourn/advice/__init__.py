"""Whether other time shares would give the switching system a longer life, and how sure that is."""
