"""The checks that `tisb hil` runs, in the order of their files. docs/hil.md describes them."""
