"""TOML files that people write: declared keys, and every mistake with its line and a fix."""
