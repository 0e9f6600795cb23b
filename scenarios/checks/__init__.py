"""What a user is told about a scenario: cautions, assumptions and keys with no effect."""
