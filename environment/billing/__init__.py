"""Who is charged what: tariffs, the battery's contract, the homes' meters and their bills."""
