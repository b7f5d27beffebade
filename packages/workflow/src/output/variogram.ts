import type { Fit } from "@graph-matern/models";
import type { Estimate } from "@graph-matern/report";
import { rounded } from "../flags/words.js";
import type { Input } from "../input/input.js";
import type { Outcome } from "../run.js";
import { listed } from "./describe.js";

/** The scale of the linear predictor, where that is not the target's own. */
const LINKS: Readonly<Record<string, string>> = {
  poisson: "log",
  "negative-binomial": "log",
  gamma: "log",
  tweedie: "log",
  binomial: "logit",
  logit: "logit",
  probit: "probit",
};

/** A scale that was chosen has the target's units at its pivot. */
function valueUnit({ scale, transform, likelihood }: Fit["response"]): string | undefined {
  if (scale?.pivot !== undefined)
    return scale.power === 1 ? undefined : `(at a value of ${rounded(scale.pivot)})`;
  const name = scale?.name ?? transform ?? LINKS[likelihood.name];
  return name && `(${name} scale)`;
}

function unitsOf({ response }: Fit, { dataset }: Input): { length?: string; value?: string } {
  return { length: dataset.sites.kind === "lonlat" ? "km" : undefined, value: valueUnit(response) };
}

const rangesOf = ({ parts }: Fit["variogram"]): ArrayLike<number> | undefined =>
  parts.find(({ ranges }) => ranges)?.ranges;

/** For the report: the first part's range and sd under plain names, and the others' with their own. */
export function variogramEstimates(fit: Fit, input: Input): Estimate[] {
  const { parts, noiseSd, anisotropy } = fit.variogram;
  const { length, value } = unitsOf(fit, input);
  const entries = [
    ...parts.flatMap(({ name, range, sd }, k) => {
      const suffix = k === 0 ? "" : `.${name.replace(/^field\./, "")}`;
      return [
        { name: `range${suffix}`, value: range, unit: length },
        { name: `${k === 0 ? "fieldSd" : "sd"}${suffix}`, value: sd, unit: value },
      ];
    }),
    { name: "noiseSd", value: noiseSd, unit: value },
    { name: "anisotropyDirection", value: anisotropy?.direction, unit: "°" },
    { name: "anisotropyRatio", value: anisotropy?.ratio },
    { name: "persistence", value: fit.hyperparameters.persistence },
  ];
  return entries.filter((entry) => entry.value !== undefined) as Estimate[];
}

export function variogramLines(fit: Fit, input: Input): Outcome["lines"] {
  const { parts, noiseSd, anisotropy } = fit.variogram;
  const { length, value } = unitsOf(fit, input);
  const withUnit = (number: number, unit?: string): string =>
    [rounded(number), unit].filter(Boolean).join(" ");
  const ofParts = (key: "range" | "sd", unit?: string): string =>
    parts
      .flatMap(({ name, [key]: number }) =>
        number === undefined
          ? []
          : withUnit(number, unit) + (name === "field" ? "" : ` for ${name.replace(/^field\./, "field ")}`),
      )
      .join(", ");
  const metric = metricOf(fit, input);
  const north = input.dataset.sites.kind === "lonlat" ? "north" : "the second axis";
  return [
    ["range", ofParts("range", length)],
    [
      rangesOf(fit.variogram) ? "range along" : "metric",
      metric && listed(metric.map((entry) => `${entry.column} ${rounded(entry.length)}`)),
    ],
    ["field sd", ofParts("sd", value)],
    ["noise sd", noiseSd === undefined ? undefined : withUnit(noiseSd, value)],
    [
      "anisotropy",
      anisotropy &&
        `the range is longest at ${anisotropy.direction.toFixed(0)}° clockwise from ${north}, ${rounded(anisotropy.ratio)} times that across`,
    ],
  ];
}

/** The learned length along each coordinate or feature, in its own unit: a range, or else what the graph divides it by. */
export function metricOf(
  { variogram, structure }: Fit,
  { siteNames }: Input,
): { column: string; length: number }[] | undefined {
  const lengths = rangesOf(variogram) ?? structure.scales;
  return (
    lengths && Array.from(lengths, (length, k) => ({ column: siteNames?.[k] ?? `feature ${k + 1}`, length }))
  );
}
