"""The compiled loop that reads .irtg files."""
