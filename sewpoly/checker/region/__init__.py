"""The certificate of a paved box of offsets: read `cells`, `root`, then `verify`."""
