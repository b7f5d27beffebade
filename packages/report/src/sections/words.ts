import type { ModelDescription } from "../content.js";
import { countOf, formatNumber } from "../numbers.js";

type Phrases = Readonly<Record<string, string>>;

const phrase = (phrases: Phrases, name = ""): string | undefined =>
  Object.hasOwn(phrases, name) ? phrases[name] : undefined;

const LIKELIHOODS: Phrases = {
  gaussian: "Each value is taken to be a smooth field plus independent Gaussian noise",
  "student-t": "Each value is taken to be a smooth field plus heavy-tailed noise, which forgives outliers",
  gamma: "Each value is taken to be gamma, with a log mean that is a smooth field",
  tweedie:
    "Each value is taken to be Tweedie, which allows exact zeros, with a log mean that is a smooth field",
  poisson: "Each count is taken to be Poisson, with a log rate that is a smooth field",
  "negative-binomial":
    "Each count is taken to be negative binomial, which varies more than Poisson, with a log mean that is a smooth field",
  binomial: "Each count is taken to be binomial, with log odds that are a smooth field",
  probit: "The probabilities of the classes are taken to follow smooth fields, through a probit link",
  logit: "The probabilities of the classes are taken to follow smooth fields, through a logit link",
};

const NONSTATIONARY: Phrases = {
  none: "It behaves alike everywhere.",
  amplitude: "How much it varies differs from place to place, and was learned.",
  tau: "The length scale varies from place to place, and was learned through τ.",
  kappa: "The length scale varies from place to place, and was learned through κ.",
};

const INFERENCE: Phrases = {
  map: "The hyperparameters that were not given were set to their most probable values; the intervals leave out the doubt about them.",
  inla: "The predictions average over the plausible values of the hyperparameters.",
};

function graphPhrase({ graph, k, radius }: ModelDescription): string | undefined {
  const phrases: Phrases = {
    knn: `joins each site to its ${k === undefined ? "" : `${k} `}nearest neighbours`,
    balanced: `joins each site to its ${k === undefined ? "" : `${k} `}nearest neighbours, with weights that balance at each node`,
    epsilon: `joins the sites that are ${radius === undefined ? "close" : `closer than ${formatNumber(radius)}`}`,
    delaunay: "is the Delaunay triangulation of the sites",
    mesh: "is a triangular mesh over the sites and around them",
    recorded: "joins every pair with a recorded distance",
    edges: "was given as a list of edges",
  };
  return phrase(phrases, graph) ?? (graph && `is of the kind “${graph}”`);
}

function observationWords({ likelihood, transform }: ModelDescription): string {
  const observation =
    phrase(LIKELIHOODS, likelihood) ??
    `Each value is taken to depend on a smooth field through the “${likelihood}” likelihood`;
  return `${observation}${transform ? `, on the ${transform === "sqrt" ? "square-root" : transform} scale` : ""}.`;
}

function graphWords(model: ModelDescription): string {
  const { nodeCount, edgeCount } = model;
  const graph = graphPhrase(model);
  const sizes = [
    nodeCount !== undefined && countOf(nodeCount, "node"),
    edgeCount !== undefined && countOf(edgeCount, "edge"),
  ].filter(Boolean);
  return `a graph${graph ? ` that ${graph}` : ""}${sizes.length > 0 ? ` (${sizes.join(", ")})` : ""}`;
}

function fieldWords(model: ModelDescription): (string | false | undefined)[] {
  const { fieldCount = 1, terms = [], graph } = model;
  const others = new Intl.ListFormat("en-GB").format(terms);
  const anisotropy = model.anisotropic && "It changes faster in one direction than in the other.";
  if (fieldCount === 0)
    return [
      `That field consists of ${others}.`,
      graph !== "none" && `It lives on ${graphWords(model)}.`,
      anisotropy,
    ];
  return [
    `The field is a Matérn field on ${graphWords(model)}.`,
    fieldCount > 1 && `It is the sum of ${fieldCount} such fields, each with its own range.`,
    anisotropy,
    phrase(NONSTATIONARY, model.nonstationary),
    others && `Beside it, the model has ${others}.`,
  ];
}

export function modelInWords(model: ModelDescription): string {
  const { componentCount = 1, graph, inference, sampler } = model;
  return [
    observationWords(model),
    ...fieldWords(model),
    componentCount > 1 &&
      graph !== "none" &&
      `The graph falls into ${componentCount} separate parts; the field in one says nothing about the field in another.`,
    inference === "mcmc"
      ? `The posterior was sampled by Markov chain Monte Carlo${sampler ? ` (${sampler})` : ""}.`
      : phrase(INFERENCE, inference),
  ]
    .filter(Boolean)
    .join(" ");
}

const GLOSSARY: Readonly<Record<string, readonly [name: string, meaning: string]>> = {
  tau: ["τ", "The inverse square of the length scale: smaller means that values stay alike for longer."],
  kappa: ["κ", "Scales the weights of the edges: larger means that values stay alike for longer."],
  smoothness: ["smoothness", "Larger means a smoother field."],
  amplitude: ["amplitude", "A factor on the size of the field."],
  noise: ["noise", "The scale of what the field does not explain in a single observation."],
  range: ["range", "The distance at which the correlation has fallen to about 0.13."],
  fieldSd: [
    "field sd",
    "The standard deviation of the field at a typical site: the root of the partial sill.",
  ],
  sd: ["sd", "The standard deviation of a term."],
  noiseSd: ["noise sd", "The standard deviation of what the field does not explain: the root of the nugget."],
  anisotropyDirection: ["direction of the longest range", "Clockwise from north, or from the y axis."],
  anisotropyRatio: ["longest over shortest range", "1 would mean that all directions are alike."],
  persistence: ["persistence", "The correlation of the field with itself one unit of time later."],
  timeScale: ["time scale", "The time in which the correlation falls to 1/e; days for dates."],
  rmse: ["RMSE", "Root mean squared error, in the data's units. Lower is better."],
  mae: ["MAE", "Mean absolute error, in the data's units. Lower is better."],
  crps: ["CRPS", "Error of the whole predictive distribution, in the data's units. Lower is better."],
  logScore: ["log score", "Mean −log density of a held-out value. Lower is better."],
  jointLogScore: ["joint log score", "−log density of a split's held-out values together. Lower is better."],
  coverage: ["coverage", "The share of values inside their 95% interval. It should be near 0.95."],
  errorRate: ["error rate", "The share of rows given a wrong class."],
  accuracy: ["accuracy", "The share of rows given the right class."],
  brier: ["Brier score", "Mean squared error of the probabilities. Lower is better."],
  logLoss: ["log loss", "Mean −log probability of the right class. Lower is better."],
};

/** A name for people, and its meaning where it is known. */
export function explain(name: string): readonly [name: string, meaning?: string] {
  if (Object.hasOwn(GLOSSARY, name)) return GLOSSARY[name];
  const [, base = "", field] = /^(\w+)\.(.+)$/s.exec(name) ?? [];
  if (Object.hasOwn(GLOSSARY, base))
    return [`${GLOSSARY[base][0]} of ${/^\d$/.test(field) ? "field " : ""}${field}`];
  return [
    /^[a-z]+([A-Z][a-z]+)+$/.test(name)
      ? name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)
      : name,
  ];
}
