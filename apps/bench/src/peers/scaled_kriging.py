"""scikit-learn's Gaussian process: Matérn 3/2, a length scale for each standardized column, and a nugget."""

import time
import warnings

from exchange import serve

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

# A column that has no effect drives its length scale to the bound, which is no fault.
warnings.simplefilter("ignore", ConvergenceWarning)


def fit(problem):
    points = np.reshape(problem["coordinates"], (-1, problem["dimension"]))
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    values = np.array(problem["values"], dtype=float)
    blank = np.isnan(values)
    started = time.perf_counter()
    kernel = ConstantKernel() * Matern(np.ones(points.shape[1]), nu=1.5) + WhiteKernel(0.1)
    process = GaussianProcessRegressor(kernel, normalize_y=True).fit(points[~blank], values[~blank])
    mean, sd = process.predict(points[blank], return_std=True)
    return {"mean": mean, "sd": sd, "seconds": time.perf_counter() - started}


def answer(request):
    if request.get("table") == "diabetes":
        features, target = load_diabetes(return_X_y=True, scaled=False)
        return {"dimension": features.shape[1], "features": features.ravel(), "target": target}
    return {"fits": [fit(problem) for problem in request["problems"]]}


serve(answer)
