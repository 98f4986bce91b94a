"""The `.hc` file: a header, optional chunks, then groups from coarse to fine."""
