"""What all the work runs on: errors, progress, threads, linear algebra and translation."""
