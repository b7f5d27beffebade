"""The graph Matérn model of Borovitskiy et al. (2021) in dense algebra: covariance a² (τ + D − W)⁻² and noise."""

from exchange import serve

import numpy as np
from scipy.optimize import minimize
from scipy.stats import multivariate_normal


def answer(request):
    values = np.array(request["values"], dtype=float)
    blank = np.isnan(values)
    weights = np.zeros((len(values), len(values)))
    np.add.at(weights, (request["source"], request["target"]), request["weights"])
    weights += weights.T
    eigenvalues, vectors = np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights)
    wanted = vectors[request["tested"]]
    center, scale = values[~blank].mean(), values[~blank].std()
    known, standard = vectors[~blank], (values[~blank] - center) / scale

    def parts(logs):
        tau, variance, noise = np.exp(logs)
        spectrum = (tau + eigenvalues) ** -2.0
        spectrum *= variance / spectrum.mean()
        return spectrum, noise, (known * spectrum) @ known.T + noise * np.eye(len(known))

    def loss(logs):
        return -multivariate_normal.logpdf(standard, cov=parts(logs)[2])

    best = minimize(loss, np.log([0.1, 1, 0.1]), method="L-BFGS-B", bounds=[(-12, 8)] * 3)
    if not best.success:
        raise RuntimeError(f"The likelihood's maximum was not found: {best.message}")
    spectrum, noise, covariance = parts(best.x)
    cross = (wanted * spectrum) @ known.T
    gain = np.linalg.solve(covariance, cross.T).T
    variance = wanted ** 2 @ spectrum + noise - (gain * cross).sum(axis=1)
    return {"mean": center + scale * gain @ standard, "sd": scale * np.sqrt(variance)}


serve(answer)
