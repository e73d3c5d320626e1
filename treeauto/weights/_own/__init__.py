"""Algebraic dynamic programming (Giegerich, Meyer and Steffen 2004) with a user's own functions."""
