"""One module a file format. Each returns `Meters` or `Prices`."""
