import { InputError } from "@graph-matern/core";
import {
  type Box,
  boxOf,
  cellCentres,
  createTransform,
  type Grid,
  type Polygons,
  reprojectPolygons,
  resolveCrs,
  type Transform,
} from "@graph-matern/geo";
import type { SavedFit } from "@graph-matern/models";
import { createMask, describeBox, overlap, readBoundary, requireNear } from "../geo/boundary.js";
import { requirePlaced } from "../geo/layers.js";
import { requireSameSystem, systemOfFit } from "../geo/system.js";
import type { Run } from "../run.js";
import { boxOnGlobe, checkExtent, gridAround, gridWithin, withMargin } from "./extent.js";

/** Where a map's cells lie, and how they reach the fit. */
export interface Placement {
  readonly grid: Grid;
  /** The system of the fit's sites. */
  readonly fitSystem?: string;
  /** From the grid's system to the fit's. */
  readonly toFit: Transform;
  /** The mask of the `boundary` flag, for points in the fit's system. */
  readonly isKept?: (x: number, y: number) => boolean;
  readonly warnings: readonly string[];
}

const isInDegrees = async (crs: string | undefined): Promise<boolean> =>
  crs !== undefined && (await resolveCrs(crs)).isGeographic;

async function gridToCopy({ flags, readers }: Run): Promise<Grid | undefined> {
  if (flags.like === undefined) return undefined;
  const other = (["resolution", "extent"] as const).find((key) => flags[key] !== undefined);
  if (other) {
    throw new InputError("conflicting-settings", `\`like\` and \`${other}\` both say where the cells lie.`, {
      remedy: "Give one of them.",
    });
  }
  const raster = await readers.raster(flags.like);
  requirePlaced(raster);
  return raster.grid;
}

/** A fit without a system takes the map's, since nothing else can be known of it. */
async function systemsOf(
  saved: SavedFit,
  run: Run,
  like: Grid | undefined,
): Promise<{ fit?: string; map?: string }> {
  const named = run.flags.crs === undefined ? undefined : (await resolveCrs(run.flags.crs)).text;
  const fit = systemOfFit(saved) ?? named ?? like?.crs;
  if (systemOfFit(saved)) await requireSameSystem(run.flags.like as string, like?.crs, named);
  return { fit, map: like?.crs ?? named ?? fit };
}

/** The box, in the fit's system, of a lattice over the grid. */
function reachOf(grid: Grid, toFit: Transform): Box {
  const side = 32;
  const [dx, dy] = [grid.width / (side - 1), grid.height / (side - 1)];
  const t = grid.transform as readonly number[];
  const [a, b, c, d] = [t[1] * dx, t[2] * dy, t[4] * dx, t[5] * dy];
  const lattice = {
    width: side,
    height: side,
    transform: [t[0] - (a + b) / 2, a, b, t[3] - (c + d) / 2, c, d],
  };
  return boxOf([toFit.apply(cellCentres(lattice, { column: 0, row: 0, ...lattice }))]);
}

/** The box of the outline, or else of the sites and a margin, in the map's system. */
function defaultBox(
  sites: Float64Array,
  outline: Polygons | undefined,
  toMap: Transform,
  isGeographic: boolean,
): Box {
  const lists = outline
    ? reprojectPolygons(outline, toMap, isGeographic).map(([outer]) => outer)
    : [toMap.apply(sites)];
  const box = isGeographic ? boxOnGlobe(lists) : boxOf(lists);
  if (box.every(Number.isFinite)) return outline ? box : withMargin(box, sites.length / 2);
  throw new InputError("invalid-flag", "The sites lie where the system that `crs` names does not reach.");
}

/** `sites` are the fit's, as x, y, x, y, … */
export async function placeMap(saved: SavedFit, sites: Float64Array, run: Run): Promise<Placement> {
  const { flags } = run;
  const like = await gridToCopy(run);
  const { fit, map } = await systemsOf(saved, run, like);
  const toFit = await createTransform(map ?? "", fit ?? "");
  const fitInDegrees = await isInDegrees(fit);
  const mapInDegrees = await isInDegrees(map);
  const mask = flags.boundary === undefined ? undefined : await readBoundary(run, fit);
  const warnings = [...toFit.warnings, ...(mask?.warnings ?? [])];
  const siteBox = boxOf([sites]);
  if (mask) requireNear(flags.boundary as string, mask.polygons, withMargin(siteBox, 1), fit, fitInDegrees);

  async function ownGrid(): Promise<Grid> {
    const count = sites.length / 2;
    if (flags.extent)
      return gridWithin(checkExtent(flags.extent, mapInDegrees), flags.resolution, count, warnings);
    const toMap = await createTransform(fit ?? "", map ?? "");
    const box = defaultBox(sites, mask?.polygons ?? saved.boundary, toMap, mapInDegrees);
    return gridAround(box, flags.resolution, count, mapInDegrees);
  }
  const grid = { ...(like ?? (await ownGrid())), crs: map };
  if (!overlap(reachOf(grid, toFit), siteBox, fitInDegrees)) {
    warnings.push(
      `The map lies apart from the sites, which have ${describeBox(siteBox)}. Check \`${like ? "like" : "extent"}\` and \`crs\`.`,
    );
  }
  return { grid, fitSystem: fit, toFit, isKept: mask && createMask(mask.polygons, fitInDegrees), warnings };
}
