"""Samples that may be mistakes: codes, stray places, conflicting repeats and spikes."""
