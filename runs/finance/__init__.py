"""The money of a finished run: cash lines, bills and the business case."""
