"""The catalogue of cores, the engines that run them, and the checks that they agree."""
