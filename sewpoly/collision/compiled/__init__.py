"""The geometry of pairs, for compiled code. Only `bounds.py` is trusted; the rest finds its arguments."""
