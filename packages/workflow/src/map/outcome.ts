import { InputError, requireInteger } from "@graph-matern/core";
import type { FileChunk } from "@graph-matern/geo";
import { formatTime, parseTime } from "@graph-matern/io/portable";
import { fittedSites, type SavedFit } from "@graph-matern/models";
import { counted, rounded } from "../flags/words.js";
import { horizontal, isOnMap, type PointSites } from "../geo/system.js";
import { listed } from "../output/describe.js";
import type { Outcome, Run } from "../run.js";
import { classLegend, describeGrid, gridSummary, MAP_FILE } from "./bands.js";
import { createCellRows, type MapTime } from "./cell-rows.js";
import { placeMap } from "./grid.js";
import { MapFile } from "./tiles.js";

/** The draws of every unknown are held at once, and each is a band. */
const MOST_DRAWS = 10_000;
/** A prediction this many times the observed range beyond that range is an extrapolation worth a warning. */
const OVERSHOOT = 2;

/** The map is computed as its file is read, so `summary`, `warnings` and `lines` are complete only after that. */
export interface MapOutcome extends Outcome {
  readonly files: { readonly [MAP_FILE]: AsyncIterable<FileChunk> };
}

function requireMappable(saved: SavedFit): PointSites {
  const sites = fittedSites(saved);
  if (sites && isOnMap(sites)) return sites;
  const on = saved.sites === "coordinates" ? "one coordinate" : saved.sites;
  throw new InputError(
    "points-mismatch",
    `The fit is on ${on}, so it has no values between its rows to map.`,
    {
      remedy:
        "Fit with two columns as `coords`, or with `lonlat`. For areas, join predictions.csv to them in a GIS.",
    },
  );
}

/** The time that `at` names, or else the last one observed. */
function timeToMap({ time, observations }: SavedFit, { flags }: Run): MapTime | undefined {
  if (!time) {
    if (flags.at === undefined) return undefined;
    throw new InputError("setting-without-effect", "`at` has no effect, as the fit has no time.", {
      remedy: "Leave it out, or fit again with `time`.",
    });
  }
  const value =
    flags.at === undefined
      ? (observations.times as Float64Array).reduce((a, b) => Math.max(a, b))
      : parseTime(flags.at, { ...time, name: "at" });
  return { value, text: formatTime(value, time.isDate) };
}

function checkDraws({ flags: { draws } }: Run): void {
  if (draws === undefined || requireInteger("`draws`", draws, 1) <= MOST_DRAWS) return;
  throw new InputError("too-large", `A map holds at most ${counted(MOST_DRAWS, "draw")}.`, {
    remedy: "Make several maps, each with another `seed`.",
  });
}

/** A rectangle has corners without data, and one wild corner takes over the colours of the whole map. */
function overshootWarnings({ response, observations }: SavedFit, { range }: MapFile): string[] {
  const { values, exposure, trials } = observations;
  // Format 1 holds the observations transformed.
  const isTransformed = response.transform && !response.scale;
  if (response.labels || isTransformed || exposure || trials) return [];
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const slack = OVERSHOOT * (most - least);
  if (slack === 0 || (range.most <= most + slack && range.least >= least - slack)) return [];
  return [
    `The map runs from ${rounded(range.least)} to ${rounded(range.most)}, but the observations only from ${rounded(least)} to ${rounded(most)}. ` +
      "Such cells lie far from the sites, or have covariates unlike theirs. Mask them with `boundary`, or map the median with `quantiles` 0.5.",
  ];
}

/** A GeoTIFF of what `predict` gives at the centre of each cell. */
export async function mapOutcome(saved: SavedFit, run: Run): Promise<MapOutcome> {
  const sites = requireMappable(saved);
  checkDraws(run);
  const time = timeToMap(saved, run);
  const placement = await placeMap(saved, horizontal(sites), run);
  const cellRows = await createCellRows(saved, run, {
    dimension: sites.dimension,
    crs: placement.fitSystem,
    time,
  });
  const file = new MapFile(saved, placement, cellRows, run);

  const { target, response, observations } = saved;
  const { grid } = placement;
  const observed = observations.values.length;
  const bands = file.bands.map(({ name }) => name);
  const classes = response.labels && classLegend(response.labels);
  const conditions = [...(time ? [`at ${time.text}`] : []), ...cellRows.conditions];
  return {
    files: { [MAP_FILE]: file },
    headline: `Mapped "${target}"${conditions.map((text) => ` ${text}`).join(",")} from ${counted(observed, "observation")}.`,
    get summary() {
      return {
        target,
        observed,
        grid: gridSummary(grid),
        cells: file.filled,
        bands,
        classes,
        at: time?.text,
      };
    },
    get warnings() {
      return [
        ...placement.warnings,
        ...cellRows.warnings,
        ...file.warnings,
        ...overshootWarnings(saved, file),
      ];
    },
    get lines() {
      const empty = grid.width * grid.height - file.filled;
      const legend =
        classes &&
        Object.entries(classes).map(([code, label]) => (code === label ? code : `${code} = ${label}`));
      return [
        ["grid", describeGrid(grid)],
        ["no data", empty > 0 ? counted(empty, "cell") : undefined],
        [
          "prediction",
          legend ? listed(legend, 12) : `${rounded(file.range.least)} to ${rounded(file.range.most)}`,
        ],
        ["bands", listed(bands, 12)],
      ] as const;
    },
  };
}
