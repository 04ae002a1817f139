"""Go on from what was sent or stored before, without repeating a row."""
