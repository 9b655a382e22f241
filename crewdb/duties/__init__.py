"""The search for legal duties: arrays in, arrays out."""
