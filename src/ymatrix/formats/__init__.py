"""Files to networks and circuits, and back."""
