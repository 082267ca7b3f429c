"""Tools for studying and combining parses: the error report and voting."""
