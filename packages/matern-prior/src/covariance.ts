import { InputError, requireKnownOptions, requireLength } from "@graph-matern/core";
import {
  addScaledInto,
  identity,
  selectColumns,
  transpose,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import type { Prior } from "./prior.js";
import { PRIOR_OPTIONS, type PriorOptions, realize } from "./realize.js";

/** The prior covariance times a row-major block of nodes × count. Nothing of size n × n is formed. */
export function applyCovariance(
  prior: Prior,
  block: Float64Array,
  count = 1,
  options: PriorOptions = {},
): Float64Array {
  requireKnownOptions("applyCovariance", options, PRIOR_OPTIONS);
  requireLength("The block", block, prior.size * count);
  const out = new Float64Array(block.length);
  const { sum, point } = realize(prior, options);
  sum.at(point).forEach((state, c) => {
    const { projection = identity(prior.size) } = sum.parts[c].component;
    const { weights = projection.values, residualVariances } = state.interpolation?.() ?? {};
    const toSites = { ...projection, values: weights };
    addScaledInto(
      out,
      transposeTimes(transpose(toSites), state.covarianceTimes(transposeTimes(toSites, block))),
      1,
    );
    if (!residualVariances) return;
    for (let at = 0; at < out.length; at++) out[at] += residualVariances[Math.floor(at / count)] * block[at];
  });
  return out;
}

/** The prior sd at the given nodes, or at all of them. Each node costs a solve. */
export function priorSd(
  prior: Prior,
  options: PriorOptions & { readonly nodes?: Int32Array } = {},
): Float64Array {
  requireKnownOptions("priorSd", options, [...PRIOR_OPTIONS, "nodes"]);
  const sites = options.nodes ?? Int32Array.from({ length: prior.size }, (_, i) => i);
  const outside = sites.find((node) => node < 0 || node >= prior.size);
  if (outside !== undefined) {
    throw new InputError("invalid-argument", `There is no node ${outside} among ${prior.size}.`);
  }
  const variances = new Float64Array(sites.length);
  const { sum, point } = realize(prior, options);
  sum.at(point).forEach((state, c) => {
    const { projection = identity(prior.size) } = sum.parts[c].component;
    const { weights = projection.values, residualVariances } = state.interpolation?.() ?? {};
    addScaledInto(
      variances,
      state.variances(selectColumns(transpose({ ...projection, values: weights }), sites)),
      1,
    );
    if (residualVariances) for (const [k, site] of sites.entries()) variances[k] += residualVariances[site];
  });
  return variances.map(Math.sqrt);
}
