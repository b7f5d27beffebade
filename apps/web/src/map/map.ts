import {
  map as createMap,
  type ImageOverlay,
  type LatLng,
  type LatLngTuple,
  type Map as LeafletMap,
  type LeafletMouseEvent,
  polygon,
  polyline,
} from "leaflet";
import type { Result, Surface } from "../engine/protocol.js";
import type { Layer } from "./layers.js";
import { type Layout, type Plane, planeOf } from "./plane.js";
import { describePlace, describeRow } from "./readout.js";
import { createRowShapes, INK } from "./rows.js";
import { surfaceOverlay } from "./surface.js";

export interface View {
  readonly layer: Layer;
  readonly rows: readonly number[];
  readonly surface?: Surface;
}

export interface ResultMap {
  show(view: View): void;
  remove(): void;
}

/** An arrow key moves the map by this many pixels: few, so that the crosshair can reach any row. */
const KEY_STEP = 20;
/** In pixels: how near a row must be to be read. Without a surface, the crosshair has nothing else to read. */
const REACH = { usual: 6, crosshairAmongDots: 0.75 * KEY_STEP };

// Zoom 0 shows all the rows in 256 pixels, and each level doubles that.
const OPTIONS = {
  minZoom: -2,
  maxZoom: 14,
  zoomSnap: 0.25,
  keyboardPanDelta: KEY_STEP,
  preferCanvas: true,
  attributionControl: false,
};

const lineOf = (flat: Float64Array): LatLngTuple[] =>
  Array.from({ length: flat.length / 2 }, (_, k) => [flat[2 * k + 1], flat[2 * k]]);

function addLines(map: LeafletMap, { outlines, layout }: Result, { position }: Plane): void {
  const rings = (layout?.boundary ?? []).map((ring) => lineOf(ring).map(([y, x]) => position(x, y)));
  polyline(outlines.map(lineOf), { color: "#7d8894", weight: 0.8, interactive: false }).addTo(map);
  polygon(rings, { color: INK, weight: 1.2, fill: false, interactive: false }).addTo(map);
}

/** `onRead` is told what lies under the pointer, or under the crosshair when the keyboard moves the map. */
export function createResultMap(
  element: HTMLElement,
  result: Result,
  onRead: (text: string) => void,
): ResultMap {
  const layout = result.layout as Layout;
  const plane = planeOf(layout);
  const map = createMap(element, { ...OPTIONS, crs: plane.crs }).fitBounds(plane.bounds.pad(0.06));
  addLines(map, result, plane);
  const shapes = createRowShapes(map, layout, plane);
  let view: View | undefined;
  let overlay: ImageOverlay | undefined;

  function drawRows({ layer, rows, surface }: View): void {
    const values = surface ? layer.observed : layer.values(result.predictions);
    const colorOf = (row: number) =>
      values && !Number.isNaN(values[row]) ? layer.color(values[row]) : undefined;
    shapes.draw(rows, colorOf, surface !== undefined);
  }

  const read = (place: LatLng, row: number | undefined): void =>
    onRead(row === undefined ? describePlace(result, view?.surface, place) : describeRow(result, row));

  function readCenter(): void {
    if (!element.matches(":focus-visible")) return;
    const amongRows = layout.outlines ? Number.POSITIVE_INFINITY : REACH.crosshairAmongDots;
    read(map.getCenter(), shapes.nearest(map.getCenter(), view?.surface ? REACH.usual : amongRows));
  }

  map.on("mousemove click", (event) => {
    const { latlng } = event as LeafletMouseEvent;
    read(latlng, shapes.hovered() ?? shapes.nearest(latlng, REACH.usual));
  });
  map.on("moveend", () => {
    if (view && !layout.outlines) drawRows(view);
    readCenter();
  });
  map.on("focus", readCenter);

  return {
    show(next) {
      if (view?.layer === next.layer && view.rows === next.rows && view.surface === next.surface) return;
      view = next;
      overlay?.remove();
      overlay = next.surface && surfaceOverlay(next.surface, next.layer).addTo(map);
      drawRows(next);
    },
    remove: () => map.remove(),
  };
}
