"""What was observed, and how it was taken."""
