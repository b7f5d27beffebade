import { type ImageOverlay, imageOverlay, type LatLng } from "leaflet";
import type { Surface } from "../engine/protocol.js";
import type { Layer } from "./layers.js";

/** One pixel for each cell. */
export function surfaceOverlay({ extent, columns, predictions }: Surface, layer: Layer): ImageOverlay {
  const values = layer.values(predictions);
  const canvas = Object.assign(document.createElement("canvas"), {
    width: columns,
    height: values.length / columns,
  });
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  values.forEach((value, at) => {
    if (Number.isNaN(value)) return;
    context.fillStyle = layer.color(value);
    context.fillRect(at % columns, Math.floor(at / columns), 1, 1);
  });
  const [west, south, east, north] = extent;
  const corners: [number, number][] = [
    [south, west],
    [north, east],
  ];
  // The pane of tiles lies under that of points and lines.
  return imageOverlay(canvas.toDataURL(), corners, { pane: "tilePane", alt: layer.caption });
}

/** Undefined where the surface is blank. */
export function cellAt({ extent, columns, predictions }: Surface, { lng, lat }: LatLng): number | undefined {
  const [west, south, east, north] = extent;
  if (!(lng >= west && lng < east && lat > south && lat <= north)) return undefined;
  const lines = predictions.prediction.length / columns;
  const line = Math.floor((lines * (north - lat)) / (north - south));
  const at = line * columns + Math.floor((columns * (lng - west)) / (east - west));
  return Number.isFinite(predictions.prediction[at]) ? at : undefined;
}
