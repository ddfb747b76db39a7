"""From records to the operation process, the parts' laws and their tests."""
