"""Inverse homomorphism and intersection: programs, machines, the algorithms and their caches."""
