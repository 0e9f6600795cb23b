"""Many runs: their design, the work that they share, the workers, the folder and the answers."""
