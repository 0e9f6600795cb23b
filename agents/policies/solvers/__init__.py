"""The battery's dispatch problem, and the ways in which it is solved."""
