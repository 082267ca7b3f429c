"""Tools for studying and combining parsers: the error report, voting and feature search."""
