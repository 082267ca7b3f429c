"""Tools for studying and combining parsers: the error report and voting."""
