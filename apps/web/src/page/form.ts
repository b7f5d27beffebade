import type { FlagName, Flags } from "@graph-matern/workflow/flags";
import { html, type TemplateResult } from "lit-html";
import type { Preview } from "../engine/protocol.js";
import { READING_FLAGS, setBoundary, setFlags, setTarget, setThresholds } from "./actions.js";
import { checkboxes, control, type Form, fileButton, selectControl, textControl } from "./controls.js";

export const MAIN_FLAGS: readonly FlagName[] = ["target", "lonlat", "coords", "crs", "time", "exceed"];
export const MORE_FLAGS: readonly FlagName[] = [
  "id",
  "covariates",
  "likelihood",
  "exposure",
  "trials",
  "transform",
  "boundary",
];

const LIKELIHOOD_COLUMNS: Readonly<Record<string, readonly ["exposure" | "trials", string]>> = {
  poisson: ["exposure", "Exposure"],
  "negative-binomial": ["exposure", "Exposure"],
  tweedie: ["exposure", "Exposure"],
  binomial: ["trials", "Number of trials"],
};

const FOR_CLASSES = ["probit", "logit"];

type NameFlag = { [Key in FlagName]: Flags[Key] extends string | undefined ? Key : never }[FlagName];

function flagSelect(form: Form, key: NameFlag, label: string, none: string, options = form.columnNames) {
  const onChange = (value: string | undefined): void => setFlags({ [key]: value });
  const choice = {
    id: key,
    label,
    value: form.flags[key],
    options: [["", none] as const, ...options],
    onChange,
  };
  return selectControl(choice, form.messages(key));
}

function flagText(form: Form, key: NameFlag, label: string, placeholder: string): TemplateResult {
  const onChange = (value: string | undefined): void => setFlags({ [key]: value });
  return textControl({ id: key, label, value: form.flags[key], onChange }, placeholder, form.messages(key));
}

function placeControls(form: Form, { hasGeometry }: Preview): TemplateResult {
  const { flags, columnNames } = form;
  const kind = flags.lonlat ? "lonlat" : flags.coords ? "coords" : undefined;
  const names = flags.lonlat ?? flags.coords ?? columnNames.slice(0, 2);
  const kinds = selectControl(
    {
      id: "place",
      label: "Where the rows lie",
      value: kind,
      options: [
        ["", hasGeometry ? "The file's own shapes" : "Choose…"],
        ["lonlat", "Longitude and latitude"],
        ["coords", "x and y on a plane"],
      ],
      onChange: (next) =>
        setFlags({ lonlat: undefined, coords: undefined, crs: undefined, ...(next && { [next]: names }) }),
    },
    (["lonlat", "coords"] as const).filter((key) => key !== kind).map(form.messages),
  );
  if (!kind) return kinds;
  const axes = (kind === "lonlat" ? ["Longitude", "Latitude"] : ["x", "y"]).map((label, axis) =>
    selectControl({
      id: `axis-${axis}`,
      label,
      value: names[axis],
      options: columnNames,
      onChange: (name = "") => setFlags({ [kind]: Object.assign([...names], { [axis]: name }) }),
    }),
  );
  const crs =
    kind === "coords"
      ? flagText(form, "crs", "Coordinate system (optional)", "such as EPSG:28992")
      : undefined;
  return html`${kinds}<div class="pair">${axes}</div><div id="axes-messages">${form.messages(kind)}</div>${crs}`;
}

export function mainControls(form: Form, preview: Preview): TemplateResult[] {
  const { flags, columnNames } = form;
  const options = [["", "Choose…"] as const, ...columnNames];
  const target = {
    id: "target",
    label: "What to predict",
    value: flags.target,
    options,
    onChange: setTarget,
  };
  const exceed = {
    id: "exceed",
    label: "Map the chance of exceeding",
    value: flags.exceed?.join(","),
    onChange: setThresholds,
  };
  return [
    selectControl(target, form.messages("target")),
    placeControls(form, preview),
    flagSelect(form, "time", "Time", "None"),
    textControl(exceed, "a threshold", form.messages("exceed")),
  ];
}

export function moreControls(form: Form, { likelihoods }: Preview): (TemplateResult | undefined)[] {
  const { flags, columnNames } = form;
  const likelihood = {
    id: "likelihood",
    label: "Likelihood",
    value: flags.likelihood,
    options: [["", "Chosen from the data"] as const, ...likelihoods],
    onChange: (name: string | undefined) =>
      setFlags({
        likelihood: name,
        exposure: undefined,
        trials: undefined,
        exceed: FOR_CLASSES.includes(name ?? "") ? undefined : flags.exceed,
      }),
  };
  const column = LIKELIHOOD_COLUMNS[flags.likelihood ?? ""];
  const covariates = {
    chosen: flags.covariates,
    onChange: (names?: string[]) => setFlags({ covariates: names }),
  };
  const boundary = flags.boundary
    ? html`<button @click=${() => setBoundary([])}>Remove ${flags.boundary}</button>`
    : fileButton("boundary", "Choose a file of polygons", setBoundary);
  return [
    flagSelect(form, "id", "Names of the rows", "Their numbers"),
    checkboxes("Covariates", columnNames, covariates, form.messages("covariates")),
    selectControl(likelihood, form.messages("likelihood")),
    column && flagSelect(form, ...column, "None"),
    flagSelect(form, "transform", "Transform", "Chosen from the data", ["none", "log", "sqrt"]),
    control("boundary", "Boundary, such as a shore", boundary, form.messages("boundary")),
  ];
}

const READING_LABELS: Record<(typeof READING_FLAGS)[number], readonly [label: string, example: string]> = {
  encoding: ["Encoding", "windows-1252"],
  separator: ["Separator", "; or tab"],
  decimal: ["Decimal mark", ","],
  sheet: ["Sheet or layer", "2"],
  dateOrder: ["Order of dates", "dmy or mdy"],
};

export const readingControls = (form: Form): TemplateResult[] =>
  READING_FLAGS.map((key) =>
    flagText(form, key, READING_LABELS[key][0], `detected, or such as ${READING_LABELS[key][1]}`),
  );
