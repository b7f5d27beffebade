import { rounded } from "@graph-matern/workflow/flags";
import {
  circleMarker,
  map as createMap,
  featureGroup,
  type LatLng,
  type LatLngTuple,
  type LeafletMouseEvent,
  type Path,
  polygon,
  polyline,
} from "leaflet";
import type { Result, Surface } from "../engine/protocol.js";
import { nearLongitude } from "../longitude.js";
import { describePrediction, type Layer } from "./layers.js";
import { type Layout, type Plane, planeOf } from "./plane.js";
import { cellAt, surfaceOverlay } from "./surface.js";

export interface View {
  readonly layer: Layer;
  readonly rows: readonly number[];
  readonly surface?: Surface;
}

export interface ResultMap {
  show(view: View): void;
  remove(): void;
}

const INK = "#22303f";
/** Zoom 0 shows all the rows in 256 pixels, and each level doubles that. */
const ZOOM = { minZoom: -2, maxZoom: 14, zoomSnap: 0.25 };
/** An arrow key moves the map by this many pixels: few, so that the crosshair can reach any row. */
const KEY_STEP = 20;
/** In pixels: how near the pointer or the crosshair must be to a row to read it. */
const REACH = { pointer: 6, keyboard: 0.75 * KEY_STEP };
/** With more rows than this, their dots would hide the surface until the map is zoomed in. */
const MOST_DOTS_IN_VIEW = 1500;

const dotRadius = (count: number): number => Math.max(1.5, Math.min(7, 60 / Math.sqrt(count)));

function lineOf(flat: Float64Array): LatLngTuple[] {
  return Array.from({ length: flat.length / 2 }, (_, k) => [flat[2 * k + 1], flat[2 * k]]);
}

function rowShape({ x, y, outlines }: Layout, { position }: Plane, row: number, radius: number): Path {
  const rings = outlines?.[row].map((ring) => ring.map(([east, north]) => position(east, north)));
  return rings
    ? polygon(rings)
    : circleMarker(position(x[row], y?.[row] ?? 0), { radius, interactive: false });
}

function describePlace({ kind }: Layout, { lng, lat }: LatLng): string {
  if (kind === "lonlat") return `${nearLongitude(lng, 0).toFixed(3)}°, ${lat.toFixed(3)}°`;
  return `${Number(lng.toPrecision(6))}, ${Number(lat.toPrecision(6))}`;
}

function describeRow({ ids, observed, predictions }: Result, row: number): string {
  const value = predictions.kind === "class" ? predictions.labels[observed[row]] : rounded(observed[row]);
  const seen = Number.isNaN(observed[row]) ? "not observed" : `observed ${value}`;
  return `Row ${ids[row]}, ${seen}\n${describePrediction(predictions, row)}`;
}

/** `onRead` is told what lies under the pointer, or under the crosshair when the keyboard moves the map. */
export function createResultMap(
  element: HTMLElement,
  result: Result,
  onRead: (text: string) => void,
): ResultMap {
  const layout = result.layout as Layout;
  const plane = planeOf(layout);
  const options = {
    crs: plane.crs,
    preferCanvas: true,
    attributionControl: false,
    keyboardPanDelta: KEY_STEP,
  };
  const map = createMap(element, { ...options, ...ZOOM }).fitBounds(plane.bounds.pad(0.06));
  const drawn = featureGroup().addTo(map);
  const ring = (flat: Float64Array): LatLngTuple[] => lineOf(flat).map(([y, x]) => plane.position(x, y));
  const lines = [
    polyline(result.outlines.map(lineOf), { color: "#7d8894", weight: 0.8, interactive: false }),
    polygon((layout.boundary ?? []).map(ring), { color: INK, weight: 1.2, fill: false, interactive: false }),
  ];
  for (const line of lines) line.addTo(map);
  let view: View | undefined;
  let overlay: ReturnType<typeof surfaceOverlay> | undefined;
  let hovered: number | undefined;

  const placeOf = (row: number): LatLngTuple => [layout.y?.[row] ?? 0, layout.x[row]];

  function drawRows({ layer, rows, surface }: View): void {
    drawn.clearLayers();
    hovered = undefined;
    const bounds = map.getBounds().pad(0.1);
    const inView = layout.outlines ? rows : rows.filter((row) => bounds.contains(placeOf(row)));
    if (surface && inView.length > MOST_DOTS_IN_VIEW) return;
    const values = surface ? layer.observed : layer.values(result.predictions);
    const radius = dotRadius(inView.length) * (surface ? 0.7 : 1);
    for (const row of inView) {
      const isFilled = values !== undefined && !Number.isNaN(values[row]);
      const fill = isFilled ? { fillColor: layer.color(values[row]), fillOpacity: 1 } : { fill: false };
      const shape = rowShape(layout, plane, row, radius).setStyle({
        color: INK,
        weight: 0.6,
        opacity: 0.7,
        ...fill,
      });
      if (layout.outlines)
        shape.on("mouseover click", () => (hovered = row)).on("mouseout", () => (hovered = undefined));
      shape.addTo(drawn);
    }
  }

  function nearestRow(place: LatLng, reach: number): number | undefined {
    const point = map.project(place);
    let nearest: number | undefined;
    let least = reach;
    for (const row of view?.rows ?? []) {
      const distance = map.project(placeOf(row)).distanceTo(point);
      if (distance >= least) continue;
      nearest = row;
      least = distance;
    }
    return nearest;
  }

  function read(place: LatLng, row: number | undefined): void {
    const surface = view?.surface;
    const cell = surface && cellAt(surface, place);
    if (row !== undefined) onRead(describeRow(result, row));
    else if (!surface || cell === undefined) onRead(describePlace(layout, place));
    else onRead(`${describePlace(layout, place)}\n${describePrediction(surface.predictions, cell)}`);
  }

  /** Where rows are too many to draw, the surface is what the pointer points at. */
  const visibleRow = (place: LatLng, reach: number): number | undefined =>
    drawn.getLayers().length > 0 ? nearestRow(place, reach) : undefined;

  function readCenter(): void {
    if (!element.matches(":focus-visible")) return;
    const reach = layout.outlines ? Number.POSITIVE_INFINITY : REACH.keyboard;
    read(map.getCenter(), visibleRow(map.getCenter(), view?.surface ? REACH.pointer : reach));
  }

  map.on("mousemove click", (event) => {
    const { latlng } = event as LeafletMouseEvent;
    read(latlng, hovered ?? visibleRow(latlng, REACH.pointer));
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
