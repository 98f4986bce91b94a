"""Encodes or decodes a whole tree of folders.

`tree` plans a job for each file, `pool` or `cluster` runs the jobs, and the `ledger` remembers
what they wrote, so that the next run knows what is current and what is not ours to replace.
"""
