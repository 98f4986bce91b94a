"""One layer of a picture through every stage: `encoding` composes them, and `decoding` undoes it."""
