// graph-matern fit … --plugin ./logistic-likelihood.mjs --likelihood logistic
//
// It gives only its log density. Derivatives, intervals and scores are computed from that.
export default {
  kind: "likelihood",
  name: "logistic",
  description: "Numbers with logistic noise, whose tails are a little heavier than the normal's.",
  create: () => ({
    name: "logistic",
    response: "real",
    uses: [],
    // A hyperprior has the parameter learned. --noise fixes a parameter of this name.
    parameters: ({ spread }) => [{ name: "noise", value: { median: 0.1 * spread, spread: 2 } }],
    logDensity({ value }, predictor, [scale]) {
      const z = Math.abs(value - predictor) / scale;
      return -z - 2 * Math.log1p(Math.exp(-z)) - Math.log(scale);
    },
  }),
};
