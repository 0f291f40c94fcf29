"""The JSON of the Netzgrafik-Editor."""
