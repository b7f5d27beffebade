import type { Plugin, PluginOption } from "@graph-matern/core";
import { type EllipticalOptions, ellipticalSlice, type PcnOptions, pcn } from "./elliptical.js";
import { gibbs } from "./gibbs.js";
import type { Sampler } from "./sampler.js";

const reference: PluginOption = {
  type: "string",
  description: "The Gaussian that shapes the proposals, prior or posterior; chosen if left out",
};

export const samplerPlugins: readonly Plugin<Sampler>[] = [
  {
    kind: "sampler",
    name: "gibbs",
    description: "Exact draws of the field, then Metropolis on each hyperparameter; Gaussian likelihood only",
    create: gibbs,
  },
  {
    kind: "sampler",
    name: "elliptical-slice",
    description: "Elliptical slice sampling; any likelihood, nothing to tune",
    options: { reference },
    create: (options) => ellipticalSlice(options as EllipticalOptions),
  },
  {
    kind: "sampler",
    name: "pcn",
    description: "Preconditioned Crank–Nicolson; any likelihood, one evaluation of it a move",
    options: {
      reference,
      step: {
        type: "number",
        minimum: 0,
        description: "The share of fresh noise, up to 1; tuned if left out",
      },
    },
    create: (options) => pcn(options as PcnOptions),
  },
];
