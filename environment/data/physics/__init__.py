"""Whether readings could be what their words say."""
