"""What the model stands on: the cache, compiling, files, plug-ins, random streams and text."""
