"""What every layer may use: errors, dates, structured concurrency, fair scheduling and spooling."""
