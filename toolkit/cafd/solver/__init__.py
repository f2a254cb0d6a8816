"""The default solver. It is internal; docs/method.md explains it.

Begin with `search.search`, which shows the whole method. It works on two objectives, the H2 error
of a Taylor series (`series`, with the kernels in `newton`) and the error on the
samples themselves (`samples`, with the kernels in `gauss_newton` and `least_squares`).
"""
