"""Layers to arrays, arrays to layers, and the jobs that both front ends run."""
