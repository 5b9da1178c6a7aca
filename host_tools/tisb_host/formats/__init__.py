"""The files and streams that the host reads and writes. docs/files.md describes them."""
