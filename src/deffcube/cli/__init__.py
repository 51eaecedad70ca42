"""The `deffcube` command."""
