"""From meter and price files, or the synthetic community, to a run's inputs."""
