"""What the searches write down for a proof. docs/proofs.md describes the format."""
