"""What an operator configures: settings, users and logging. Also how text files are read."""
