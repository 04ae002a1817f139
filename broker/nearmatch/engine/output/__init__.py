"""Turn rows and failures into the events that a client is sent."""
