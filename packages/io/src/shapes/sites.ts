import { malformed } from "../messages.js";
import { centroidOf, type Geometry } from "./geometry.js";
import { shapeOf } from "./shape.js";
import { looksSwapped } from "./swapped.js";
import { systemOf } from "./system.js";

export type Sites = Omit<Geometry, "collection">;

/** Where the rows lie, from one GeoJSON geometry for each, in the system `stated` if the file states one. */
export async function sitesOf(
  file: string,
  geometries: readonly unknown[],
  stated: string | undefined,
  warnings: string[],
): Promise<Sites> {
  const place = (row: number): string => `${file}, feature ${row + 1}`;
  const shapes = geometries.map((geometry, row) => shapeOf(geometry, () => place(row)));
  const isPoint = shapes[0]?.isPoint ?? true;
  const odd = shapes.findIndex((shape) => shape.isPoint !== isPoint);
  if (odd >= 0) throw malformed(place(odd), "points and polygons are mixed", "Keep one kind in a file.");
  const system = await systemOf(file, stated, shapes, warnings);
  const values = new Float64Array(2 * shapes.length);
  shapes.forEach(({ polygons }, row) => {
    values.set(centroidOf(polygons, system.isLonLat), 2 * row);
  });
  if (system.isLonLat && looksSwapped(values)) {
    warnings.push(
      `${file}: longitude and latitude look swapped, since most points lie near a pole. The longitude comes first.`,
    );
  }
  return {
    kind: isPoint ? "points" : "polygons",
    ...system,
    points: { dimension: 2, values },
    outlines: isPoint ? undefined : shapes.map(({ polygons }) => polygons.flat()),
  };
}

/** The names under which the rows' positions are columns too. None if the file has a column of either name. */
export function positionNames({ isLonLat }: Sites, taken: ReadonlySet<string>): string[] {
  const names = isLonLat ? ["lon", "lat"] : ["x", "y"];
  return names.some((name) => taken.has(name)) ? [] : names;
}
