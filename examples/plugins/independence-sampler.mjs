// graph-matern fit … --plugin ./independence-sampler.mjs --sampler independence --sampler-option stride=0.8
//
// Metropolis–Hastings: the hyperparameters take a random step, and the field is drawn afresh from a Gaussian
// approximation of its posterior there. That draw's density cancels, which leaves the weight and the hyperprior.
function propose(point, { target, random }) {
  const logHyperprior = target.logHyperprior(point);
  const whitened = logHyperprior > -Infinity && target.whiten(point, "posterior");
  if (!whitened) return undefined;
  const white = new Float64Array(whitened.size);
  random.normalInto(white);
  const latent = whitened.latent(white);
  return { point, latent, logDensity: logHyperprior + whitened.logWeight(latent) };
}

export default {
  kind: "sampler",
  name: "independence",
  description: "Draws the field from a Gaussian approximation, and accepts or rejects it whole.",
  options: {
    stride: { type: "number", minimum: 0, default: 1, description: "The step, in posterior sds." },
  },
  create: ({ stride }) => ({
    name: "independence",
    init: (context) => propose(context.target.start(context.random), context),
    step(state, context) {
      const { target, random } = context;
      const count = state.point.length;
      const sd = (i) => Math.sqrt(target.covariance[i * count + i] / count);
      const point = state.point.map((value, i) => value + stride * sd(i) * random.normal());
      const next = propose(point, context);
      const accepted = next !== undefined && Math.log(random.uniform()) < next.logDensity - state.logDensity;
      if (accepted) Object.assign(state, next);
      return { joint: Number(accepted) };
    },
  }),
};
