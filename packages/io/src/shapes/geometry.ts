/** Positions as [x, y]. */
export type Ring = readonly (readonly number[])[];

export interface Geometry {
  readonly kind: "points" | "polygons";
  /** False where the file names a projection, or where its numbers cannot be degrees. */
  readonly isLonLat: boolean;
  /** The coordinate system, where it is known: a code such as `EPSG:28992`, or a definition. */
  readonly crs?: string;
  /** Each row's point, or its polygons' centroid. */
  readonly points: { readonly dimension: 2; readonly values: Float64Array };
  /** Each row's rings, holes among them. For polygons only. */
  readonly outlines?: readonly (readonly Ring[])[];
  /** The file as a GeoJSON FeatureCollection. An integer that a double cannot hold may be a bigint. */
  readonly collection: { readonly features: readonly object[] };
}

/** The centroid of polygons, each an outer ring and its holes. Longitudes are kept to one side of 180°. */
export function centroidOf(polygons: readonly (readonly Ring[])[], isLonLat: boolean): [number, number] {
  const [originX, originY] = polygons[0][0][0];
  const across = (x: number): number => x - originX - (isLonLat ? 360 * Math.round((x - originX) / 360) : 0);
  let [area, momentX, momentY] = [0, 0, 0];
  for (const rings of polygons) {
    rings.forEach((ring, index) => {
      let [twice, sumX, sumY] = [0, 0, 0];
      for (let k = 0; k < ring.length; k++) {
        const next = ring[(k + 1) % ring.length];
        const [x0, y0, x1, y1] = [
          across(ring[k][0]),
          ring[k][1] - originY,
          across(next[0]),
          next[1] - originY,
        ];
        const cross = x0 * y1 - x1 * y0;
        twice += cross;
        sumX += (x0 + x1) * cross;
        sumY += (y0 + y1) * cross;
      }
      // Files wind their rings either way.
      const sign = Math.sign(twice) * (index === 0 ? 1 : -1);
      area += sign * twice;
      momentX += sign * sumX;
      momentY += sign * sumY;
    });
  }
  if (!(area > 0)) return [originX, originY];
  const x = originX + momentX / (3 * area);
  return [
    isLonLat && x > 180 && originX <= 180 ? x - 360 : isLonLat && x < -180 ? x + 360 : x,
    originY + momentY / (3 * area),
  ];
}
