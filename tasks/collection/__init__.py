"""The parts of the step `collect`: they read the store, and hand its rows to the library to join and to audit."""
