"""The stages. Each reads tables, computes with the file closed, and writes one transaction."""
