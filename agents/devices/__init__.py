"""Cars, home batteries and other devices: the interface, and one file for each kind."""
