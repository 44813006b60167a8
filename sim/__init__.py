"""The catalogue of cores, the engines that run them, and the checks that they agree.

Each file here is the home of a public call, and the folders hold what those calls are built from.
"""
