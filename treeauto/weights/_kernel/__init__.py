"""The hot loops of weighted evaluation. All weights here are natural logarithms."""
