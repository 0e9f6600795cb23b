"""What all tabular formats share: finding the header, and reading numbers, dates and clocks."""
