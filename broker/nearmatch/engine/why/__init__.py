"""Answer `why`: where rows are lost, what cannot hold together, and what keeps one row out."""
