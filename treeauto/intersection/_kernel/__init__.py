"""The compiled loops that fill a chart."""
