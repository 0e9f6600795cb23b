"""What a user is told about a scenario: errors, cautions, assumptions and keys with no effect."""
