import numpy as np
from scipy.optimize import linear_sum_assignment


def alignment(loadings, wanted):
    """The signed permutation P that brings `loadings @ P` nearest to `wanted`."""
    products = loadings.T @ np.nan_to_num(wanted)
    pairs = linear_sum_assignment(np.abs(products), maximize=True)
    turn = np.zeros_like(products)
    turn[pairs] = np.sign(products[pairs])
    return turn
