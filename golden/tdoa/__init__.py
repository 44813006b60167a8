"""The delay between two microphones, by cross-correlation and by LMS."""
