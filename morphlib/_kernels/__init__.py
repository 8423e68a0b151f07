"""Compiled inner loops, one file for each algorithm. Callers check the input first."""
