"""Dense kriging with a Matérn 3/2 or exponential covariance and a nugget. A null value is a row to predict."""

import time

from exchange import serve

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

# Starting values: the length scale as a share of the data's extent, and the nugget as a share of the variance.
LENGTH, NUGGET = 1 / 12, 0.03


def correlation(distance, length, order):
    if order == 0.5:
        return np.exp(-distance / length)
    z = distance * (np.sqrt(3) / length)
    return (1 + z) * np.exp(-z)


def by_reml(known, values, wanted, order):
    """Ordinary kriging. The mean is integrated out and the variance profiled, which leaves two parameters."""
    distance = cdist(known, known)
    count = len(values)

    def solve(logs):
        matrix = correlation(distance, np.exp(logs[0]), order)
        matrix[np.diag_indices(count)] += np.exp(logs[1])
        # The transpose is the same matrix in LAPACK's order, which saves a copy.
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        of_values, of_ones = cho_solve(factor, np.c_[values, np.ones(count)], check_finite=False).T
        mean = of_values.sum() / of_ones.sum()
        weights = of_values - mean * of_ones
        return factor, of_ones, mean, weights, values @ weights / (count - 1)

    def deviance(logs):
        try:
            factor, of_ones, _, _, variance = solve(logs)
        except np.linalg.LinAlgError:
            return np.inf
        return (count - 1) * np.log(variance) + np.log(of_ones.sum()) + 2 * np.log(np.diag(factor[0])).sum()

    start = np.log([LENGTH * distance.max(), NUGGET])
    options = {"xatol": 0.03, "fatol": 0.2, "initial_simplex": [start, start + [0.4, 0], start + [0, 0.8]]}
    best = minimize(deviance, start, method="Nelder-Mead", options=options)
    if not best.success:
        raise RuntimeError(f"REML did not converge: {best.message}")
    factor, of_ones, mean, weights, variance = solve(best.x)
    length, nugget = np.exp(best.x)
    cross = correlation(cdist(wanted, known), length, order)
    explained = (cross * cho_solve(factor, cross.T).T).sum(axis=1)
    from_mean = (1 - cross @ of_ones) ** 2 / of_ones.sum()
    return mean + cross @ weights, np.sqrt(variance * (1 + nugget - explained + from_mean))


def by_scikit_learn(known, values, wanted, order):
    extent = np.linalg.norm(np.ptp(known, axis=0))
    kernel = ConstantKernel() * Matern(LENGTH * extent, nu=order) + WhiteKernel(NUGGET)
    return GaussianProcessRegressor(kernel, normalize_y=True).fit(known, values).predict(wanted, return_std=True)


def answer(request):
    method = {"reml": by_reml, "scikit-learn": by_scikit_learn}[request["method"]]
    points = np.reshape(request["coordinates"], (-1, request["dimension"]))
    values = np.array(request["values"], dtype=float)
    blank = np.isnan(values)
    started = time.perf_counter()
    mean, sd = method(points[~blank], values[~blank], points[blank], request["order"])
    return {"mean": mean, "sd": sd, "seconds": time.perf_counter() - started}


serve(lambda request: {"fits": [answer(problem) for problem in request["problems"]]})
