"""Running and showing: command line, results, report, browser app, sweeps and benchmark."""
