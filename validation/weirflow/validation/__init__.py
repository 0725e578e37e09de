"""What "valid" means: units, envelopes, quality, errors, and the measurements to score against."""
