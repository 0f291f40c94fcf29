"""The line plan: immutable, validated data."""
