"""What every layer may use: errors, structured concurrency, fair scheduling and spooling."""
