"""One layer of a picture through every stage: `encoding` one way, and `decoding` back."""
