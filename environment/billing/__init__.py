"""Who is charged what: the battery's contract, the homes' meters and their bills."""
