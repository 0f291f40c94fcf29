"""The event-activity network, and the builder that makes it from a plan."""
