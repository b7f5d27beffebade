import {
  circleMarker,
  featureGroup,
  type LatLng,
  type LatLngTuple,
  type Map as LeafletMap,
  type Path,
  polygon,
} from "leaflet";
import type { Layout, Plane } from "./plane.js";

/** The rows on the map, as dots or as their polygons. */
export interface RowShapes {
  /** A row without a colour is only outlined. */
  draw(rows: readonly number[], colorOf: (row: number) => string | undefined, isOnSurface: boolean): void;
  /** The polygon under the pointer, if there is one. */
  hovered(): number | undefined;
  /** Among those that are drawn, within `reach` pixels. */
  nearest(place: LatLng, reach: number): number | undefined;
}

export const INK = "#22303f";
/** With more rows than this, their dots would hide a surface until the map is zoomed in. */
const MOST_ON_SURFACE = 1500;

/** In pixels. Dots shrink as they grow in number, and so cover about the same area. */
const dotRadius = (count: number, isOnSurface: boolean): number =>
  Math.max(1.5, Math.min(7, 60 / Math.sqrt(count))) * (isOnSurface ? 0.7 : 1);

export function createRowShapes(map: LeafletMap, { x, y, outlines }: Layout, { position }: Plane): RowShapes {
  const group = featureGroup().addTo(map);
  const placeOf = (row: number): LatLngTuple => [y?.[row] ?? 0, x[row]];
  let drawn: readonly number[] = [];
  let hovered: number | undefined;

  function shapeOf(row: number, radius: number): Path {
    if (!outlines) return circleMarker(placeOf(row), { radius, interactive: false });
    return polygon(outlines[row].map((ring) => ring.map(([east, north]) => position(east, north))))
      .on("mouseover click", () => {
        hovered = row;
      })
      .on("mouseout", () => {
        hovered = undefined;
      });
  }

  return {
    hovered: () => hovered,
    draw(rows, colorOf, isOnSurface) {
      group.clearLayers();
      hovered = undefined;
      const bounds = map.getBounds().pad(0.1);
      const inView = outlines ? rows : rows.filter((row) => bounds.contains(placeOf(row)));
      drawn = isOnSurface && inView.length > MOST_ON_SURFACE ? [] : inView;
      for (const row of drawn) {
        const fillColor = colorOf(row);
        shapeOf(row, dotRadius(drawn.length, isOnSurface))
          .setStyle({
            color: INK,
            weight: 0.6,
            opacity: 0.7,
            fill: Boolean(fillColor),
            fillColor,
            fillOpacity: 1,
          })
          .addTo(group);
      }
    },
    nearest(place, reach) {
      const point = map.project(place);
      const distances = drawn.map((row) => map.project(placeOf(row)).distanceTo(point));
      const least = distances.reduce((a, b) => Math.min(a, b), reach);
      return drawn[distances.indexOf(least)];
    },
  };
}
