"""The checker of proofs. docs/proofs.md gives the format, and the argument for each file here."""
