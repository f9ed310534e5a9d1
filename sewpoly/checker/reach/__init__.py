"""The certificate of the nearest joint vector, or of none.

Read `problem`, `boxes`, `linkage`, `rows`, `balls`, `tree`, then `verify`.
"""
