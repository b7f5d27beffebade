/** A stationary series of two or more steps, with covariance sd² ρ^|i − j|. */
export function autoregression(name, size) {
  // Column j of the lower triangle holds the entries (j, j) and (j + 1, j), at 2j and 2j + 1.
  const at = Array.from({ length: 2 * size - 1 }, (_, p) => p);
  const columnStart = Int32Array.from({ length: size + 1 }, (_, j) => Math.min(2 * j, at.length));
  const pattern = {
    rows: size,
    columns: size,
    columnStart,
    rowIndex: Int32Array.from(at, (p) => (p + 1) >> 1),
  };
  const isInner = (p) => p > 0 && p < 2 * size - 2;

  function state([logSd, atanhRho]) {
    const [variance, rho] = [Math.exp(2 * logSd), Math.tanh(atanhRho)];
    const innovation = variance * (1 - rho ** 2);
    const entry = (p) => (p % 2 ? -rho : 1 + isInner(p) * rho ** 2) / innovation;
    const slope = (p) => 2 * rho * entry(p) + (p % 2 ? -1 : 2 * rho * isInner(p)) / variance;
    return {
      precision: () => ({
        pattern,
        valuesInto: (values) => values.set(at.map(entry)),
        logDeterminant: () => -Math.log(variance) - (size - 1) * Math.log(innovation),
        addGradientInto(gradient, adjoint, weight) {
          gradient[0] += at.reduce((sum, p) => sum - 2 * adjoint[p] * entry(p), -2 * size * weight);
          gradient[1] += at.reduce((sum, p) => sum + adjoint[p] * slope(p), 2 * rho * (size - 1) * weight);
        },
      }),
      covarianceTimes(block) {
        const [count, past, future] = [block.length / size, block.slice(), block.slice()];
        for (let i = count; i < block.length; i++) past[i] += rho * past[i - count];
        for (let i = block.length - count - 1; i >= 0; i--) future[i] += rho * future[i + count];
        return block.map((value, i) => variance * (past[i] + future[i] - value));
      },
    };
  }

  const parameters = (scale) => [
    { name: `sd.${name}`, transform: "log", hyperprior: scale },
    { name: `correlation.${name}`, transform: "atanh", hyperprior: { median: 0, spread: 1.5 } },
  ];
  return { name, size, bind: ({ scale }) => ({ parameters: parameters(scale), at: state }) };
}
