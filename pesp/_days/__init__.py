"""Days: the pattern rolled out, repaired where it breaks, and with extra trains."""
