import type { Fit } from "@graph-matern/models";
import type { Estimate } from "@graph-matern/report";
import { rounded } from "../flags/words.js";
import type { Input } from "../input/input.js";
import type { Outcome } from "../run.js";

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

function unitsOf({ response }: Fit, { dataset }: Input): { length?: string; value?: string } {
  const scale = response.transform ?? LINKS[response.likelihood.name];
  return { length: dataset.sites.kind === "lonlat" ? "km" : undefined, value: scale && `(${scale} scale)` };
}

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
  const north = input.dataset.sites.kind === "lonlat" ? "north" : "the second axis";
  return [
    ["range", ofParts("range", length)],
    ["field sd", ofParts("sd", value)],
    ["noise sd", noiseSd === undefined ? undefined : withUnit(noiseSd, value)],
    [
      "anisotropy",
      anisotropy &&
        `the range is longest at ${anisotropy.direction.toFixed(0)}° clockwise from ${north}, ${rounded(anisotropy.ratio)} times that across`,
    ],
  ];
}

/** The length that each coordinate or feature is divided by, where those were learned. Small ones matter most. */
export function metricOf(
  { structure: { scales } }: Fit,
  { siteNames }: Input,
): { column: string; scale: number }[] | undefined {
  return scales?.map((scale, k) => ({ column: siteNames?.[k] ?? `feature ${k + 1}`, scale }));
}
