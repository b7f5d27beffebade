import { CRS, type LatLngBounds, type LatLngTuple, latLngBounds, Transformation } from "leaflet";
import type { Result } from "../engine/protocol.js";
import { nearLongitude } from "../longitude.js";

export type Layout = NonNullable<Result["layout"]>;

/** The rows' own coordinates as Leaflet's: y is its latitude and x its longitude. */
export interface Plane {
  readonly crs: CRS;
  readonly bounds: LatLngBounds;
  position(x: number, y: number): LatLngTuple;
}

/** Pixels across the rows at zoom 0. */
const SIZE = 256;
/** Keeps polar rows from being squeezed into a line. */
const LEAST_SHRINK = 0.2;

/** Degrees are drawn equirectangular, true to scale at the middle latitude, so that a raster's cells stay in line. */
export function planeOf({ kind, x, y, outlines = [], boundary = [] }: Layout): Plane {
  const rows = latLngBounds(Array.from(x, (east, row): LatLngTuple => [y?.[row] ?? 0, east]));
  const middle = rows.getCenter();
  const isLonLat = kind === "lonlat";
  const position = (east: number, north: number): LatLngTuple => [
    north,
    isLonLat ? nearLongitude(east, middle.lng) : east,
  ];
  const bounds = rows.pad(0);
  for (const [east, north] of outlines.flat(2)) bounds.extend(position(east, north));
  for (const ring of boundary)
    for (let k = 0; k < ring.length; k += 2) bounds.extend(position(ring[k], ring[k + 1]));

  const shrink = isLonLat ? Math.max(LEAST_SHRINK, Math.cos((middle.lat * Math.PI) / 180)) : 1;
  const side = Math.max(
    shrink * (bounds.getEast() - bounds.getWest()),
    bounds.getNorth() - bounds.getSouth(),
  );
  const scale = SIZE / (side || 1);
  const transformation = new Transformation(
    scale * shrink,
    -scale * shrink * middle.lng,
    -scale,
    scale * middle.lat,
  );
  return { crs: { ...CRS.Simple, transformation } as CRS, bounds, position };
}
