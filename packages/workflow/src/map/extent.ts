import { InputError, requirePositive } from "@graph-matern/core";
import { type Box, boxOf, type Grid } from "@graph-matern/geo";
import { counted } from "../flags/words.js";

/** The default grid has this many cells for each site, within limits: a full screen's worth at most. */
const CELLS_PER_SITE = 16;
const FEWEST_CELLS = 100_000;
const MOST_DEFAULT_CELLS = 1_000_000;
/** About an hour's work. More is nearly always a resolution in the wrong unit. */
const MOST_CELLS = 1e9;
/** The margin around the sites is half their mean spacing, and at most this share of the longer side. */
const WIDEST_MARGIN = 0.05;
/** A share of a cell that is put down to rounding. */
const ROUNDING = 1e-6;

/** Removes the noise that a product such as 3 × 0.1 leaves. */
const tidy = (value: number): number => Number(value.toPrecision(14));

/** The box of longitudes and latitudes that leaves out the widest gap, so that it may reach past 180°. */
export function boxOnGlobe(lists: readonly Float64Array[]): Box {
  const box = boxOf(lists);
  const taken = new Uint8Array(360);
  const wrap = (longitude: number, west: number): number =>
    longitude - 360 * Math.floor((longitude - west) / 360);
  for (const list of lists)
    for (let at = 0; at < list.length; at += 2) taken[Math.floor(wrap(list[at], 0))] = 1;
  let widest = { length: 0, end: 0 };
  for (let degree = 0, length = 0; degree < 720; degree++) {
    length = taken[degree % 360] ? 0 : length + 1;
    if (length > widest.length) widest = { length, end: degree + 1 };
  }
  // Data that goes most of the way round keeps the seam that it came with.
  if (widest.length < 90 || box[2] - box[0] <= 360 - widest.length) return box;
  const west = wrap(widest.end, -180);
  return boxOf(lists.map((list) => list.map((value, at) => (at % 2 ? value : wrap(value, west)))));
}

export function withMargin([west, south, east, north]: Box, siteCount: number): Box {
  const longer = Math.max(east - west, north - south) || 1;
  const spacing = Math.sqrt(((east - west) * (north - south)) / siteCount) || longer;
  const margin = Math.min(spacing / 2, WIDEST_MARGIN * longer);
  return [west - margin, south - margin, east + margin, north + margin];
}

/** 1, 2, 2.5 or 5 times a power of ten. */
function defaultResolution([west, south, east, north]: Box, siteCount: number): number {
  const cells = Math.min(MOST_DEFAULT_CELLS, Math.max(FEWEST_CELLS, CELLS_PER_SITE * siteCount));
  const side = Math.sqrt(((east - west) * (north - south)) / cells);
  const power = 10 ** Math.floor(Math.log10(side));
  const distance = (step: number): number => Math.abs(Math.log((step * power) / side));
  return tidy(
    power * [1, 2, 2.5, 5, 10].reduce((best, step) => (distance(step) < distance(best) ? step : best)),
  );
}

function northUp(west: number, north: number, dx: number, dy: number, width: number, height: number): Grid {
  if (width * height <= MOST_CELLS)
    return { width, height, transform: [tidy(west), dx, 0, tidy(north), 0, -dy] };
  const size = `${counted(width, "column")} and ${counted(height, "row")}`;
  throw new InputError(
    "too-large",
    `Cells of side ${dx} give ${size}, and the limit is ${counted(MOST_CELLS, "cell")}.`,
    {
      remedy: "Give a larger `resolution`, in the units of the coordinates, or a smaller `extent`.",
    },
  );
}

const cellsIn = (length: number, side: number): number => Math.max(1, Math.ceil(length / side - ROUNDING));

/** A grid that covers the box, with its edges on multiples of the resolution. */
export function gridAround(
  box: Box,
  resolution: number | undefined,
  siteCount: number,
  isGeographic: boolean,
): Grid {
  const side =
    resolution === undefined
      ? defaultResolution(box, siteCount)
      : requirePositive("`resolution`", resolution);
  const down = (value: number): number => side * Math.floor(value / side + ROUNDING);
  const isRound = isGeographic && box[2] - box[0] > 360 - 2 * side;
  const west = isRound ? 180 * Math.round(box[0] / 180) : down(box[0]);
  const east = isRound ? west + 360 : box[2];
  const north = isGeographic ? Math.min(90, -down(-box[3])) : -down(-box[3]);
  const south = isGeographic ? Math.max(-90, box[1]) : box[1];
  return northUp(west, north, side, side, cellsIn(east - west, side), cellsIn(north - south, side));
}

export function checkExtent(edges: readonly number[], isGeographic: boolean): Box {
  const [west, south, given, north] = edges;
  // An eastern edge that is the lesser lies past 180°.
  const east = isGeographic && west > 0 && given < 0 ? given + 360 : given;
  const isOnEarth = !isGeographic || (south >= -90 && north <= 90 && east - west <= 360);
  if (edges.length === 4 && west < east && south < north && isOnEarth) return [west, south, east, north];
  throw new InputError(
    "invalid-flag",
    `\`extent\` needs XMIN,YMIN,XMAX,YMAX${isGeographic ? " in degrees" : ""}, not ${edges}.`,
    {
      remedy: "Give the western, southern, eastern and northern edge, in that order.",
    },
  );
}

/** A grid with the given outer edges. Cells of a given side start at the north-west corner, and may pass the others. */
export function gridWithin(
  box: Box,
  resolution: number | undefined,
  siteCount: number,
  warnings: string[],
): Grid {
  const [west, south, east, north] = box;
  const side =
    resolution === undefined
      ? defaultResolution(box, siteCount)
      : requirePositive("`resolution`", resolution);
  const width = cellsIn(east - west, side);
  const height = cellsIn(north - south, side);
  if (resolution === undefined)
    return northUp(west, north, (east - west) / width, (north - south) / height, width, height);
  if (Math.max(width - (east - west) / side, height - (north - south) / side) > ROUNDING) {
    warnings.push(
      `\`extent\` is no whole number of cells, so the map reaches east to ${tidy(west + width * side)} and south to ${tidy(north - height * side)}.`,
    );
  }
  return northUp(west, north, side, side, width, height);
}
