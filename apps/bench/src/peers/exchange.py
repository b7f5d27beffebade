"""A peer reads one JSON request from standard input and writes one JSON answer."""

import json
import sys

# Tells the runner to skip the peer.
MISSING_LIBRARY = 3

try:
    import numpy
    import scipy
    import sklearn
except ImportError:
    sys.exit(MISSING_LIBRARY)


def peak_gigabytes():
    try:
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e9
    except OSError:
        return None


def serve(answer):
    result = answer(json.load(sys.stdin))
    versions = f"scikit-learn {sklearn.__version__}, SciPy {scipy.__version__}"
    result.update(versions=versions, gigabytes=peak_gigabytes())
    json.dump(result, sys.stdout, default=numpy.ndarray.tolist, allow_nan=False)
