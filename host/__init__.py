"""The command line, file readers and writers, and reports."""
