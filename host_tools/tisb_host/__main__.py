"""`python -m tisb_host` is the `tisb` command."""

from tisb_host.cli import main

main()
