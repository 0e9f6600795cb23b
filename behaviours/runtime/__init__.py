"""How behaviours are found, started, called and changed."""
