"""What several commands and stems share."""
