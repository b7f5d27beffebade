"""The accuracy of scikit-learn's LabelSpreading, run to convergence, for every k and α of a grid."""

import warnings

from exchange import serve

import numpy as np
from scipy.sparse import coo_matrix
from sklearn.exceptions import ConvergenceWarning
from sklearn.neighbors import NearestNeighbors
from sklearn.semi_supervised import LabelSpreading

warnings.simplefilter("error", ConvergenceWarning)


def graphs(request, size):
    if "features" not in request:
        edges = coo_matrix((np.ones(len(request["source"])), (request["source"], request["target"])), (size, size))
        yield None, edges + edges.T
        return
    # These are the graphs of kernel="knn", from one search in place of one for every fit.
    features = np.reshape(request["features"], (size, -1)).astype(float)
    nearest = NearestNeighbors(n_neighbors=max(request["neighbors"])).fit(features).kneighbors(features)[1]
    for k in request["neighbors"]:
        pairs = (np.repeat(np.arange(size), k), nearest[:, :k].ravel())
        yield k, coo_matrix((np.ones(size * k), pairs), (size, size))


def accuracy(graph, alpha, truth, split):
    labels = np.full(len(truth), -1)
    labels[split["labelled"]] = truth[split["labelled"]]
    # The defaults stop after 30 steps, or before the labels have reached the far nodes.
    model = LabelSpreading(kernel=lambda *_: graph, alpha=alpha, max_iter=100_000, tol=1e-8)
    predicted = model.fit(np.zeros((len(truth), 1)), labels).transduction_
    return float(np.mean(predicted[split["tested"]] == truth[split["tested"]]))


def answer(request):
    truth = np.array(request["truth"])
    return {
        "grid": [
            {"k": k, "alpha": alpha, "accuracies": [accuracy(graph, alpha, truth, s) for s in request["splits"]]}
            for k, graph in graphs(request, len(truth))
            for alpha in request["alphas"]
        ]
    }


serve(answer)
