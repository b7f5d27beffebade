import type { Plugin, PluginOption } from "@graph-matern/core";
import { negativeBinomial, poisson } from "./families/counts.js";
import { gamma } from "./families/gamma.js";
import { binomial, logit, probit } from "./families/proportions.js";
import { gaussian, studentT } from "./families/real.js";
import { tweedie } from "./families/tweedie.js";
import type { Likelihood } from "./likelihood.js";

/** Every option of a built-in likelihood is a positive number that fixes the parameter of that name. */
function plugin(
  create: (options: Record<string, number | undefined>) => Likelihood,
  description: string,
  descriptions: Record<string, string> = {},
): Plugin<Likelihood> {
  const options: Record<string, PluginOption> = {};
  for (const [name, text] of Object.entries(descriptions)) {
    options[name] = { type: "number", minimum: 0, description: text };
  }
  return {
    kind: "likelihood",
    name: create({}).name,
    description,
    options,
    create: (given) => create(given as Record<string, number | undefined>),
  };
}

export const likelihoodPlugins: readonly Plugin<Likelihood>[] = /* @__PURE__ */ (() => [
  plugin(gaussian, "Numbers with normal noise", {
    noise: "The noise's standard deviation; learned if left out",
  }),
  plugin(studentT, "Numbers with heavy-tailed noise, for data with outliers", {
    noise: "The noise's scale; learned if left out",
    degreesOfFreedom: "The fewer, the heavier the tails; 4 if left out",
  }),
  plugin(probit, "Labels, through the normal distribution function", {
    noise: "The standard deviation of the noise added before taking the sign; 1 if left out",
  }),
  plugin(logit, "Labels, through the logistic function"),
  plugin(binomial, "Successes out of a number of trials"),
  plugin(poisson, "Counts, with an optional exposure"),
  plugin(negativeBinomial, "Counts that vary more than Poisson's, with an optional exposure", {
    dispersion: "The variance is mean + dispersion × mean²; learned if left out",
  }),
  plugin(gamma, "Positive amounts whose sd grows with their mean, with an optional exposure", {
    dispersion: "The variance is dispersion × mean²; learned if left out",
  }),
  plugin(tweedie, "Amounts with exact zeros, such as catches or rain, with an optional exposure", {
    power: "The variance is dispersion × mean^power; between 1 and 2, and learned if left out",
    dispersion: "The variance at a mean of 1; learned if left out",
  }),
])();
