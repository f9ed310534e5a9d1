from sewpoly.jit import inner

_T = (3.0, 1.2, 0.1, 0.3, 0.3, 30.0, 1 / 8, 40.0, 1.5, 1 / 500, 4.0, 3e-7, 8.0, 1e-15, 0.0, 0.0, 0.0, 0.0)


@inner
def TUNE(i):
    return _T[i]
