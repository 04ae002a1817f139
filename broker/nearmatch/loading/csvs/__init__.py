"""Read CSV text as rows and columns, whatever program saved it."""
