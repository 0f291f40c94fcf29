"""Block annealing in plain numpy, which searches while the kernels are being compiled."""
