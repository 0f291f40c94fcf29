"""Running times and energy from the physics of a train."""
