"""What the generic commands need for the shared blocks."""
