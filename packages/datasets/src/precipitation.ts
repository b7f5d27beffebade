import stations from "./us-precipitation.json" with { type: "json" };

export interface StationData {
  readonly longitude: Float64Array;
  readonly latitude: Float64Array;
  /** In mm; NaN where the station did not report. */
  readonly precipitation: Float64Array;
  readonly description: string;
  readonly credit: string;
}

/** April 1948 at 11,918 stations of the contiguous United States, 5,906 of which reported. */
export function usPrecipitation(): StationData {
  return {
    longitude: Float64Array.from(stations.longitude),
    latitude: Float64Array.from(stations.latitude),
    precipitation: Float64Array.from(stations.precipitation, (value) => value ?? Number.NaN),
    description: "Precipitation in April 1948 at US weather stations, in mm",
    credit:
      "National Center for Atmospheric Research (NCAR); Johns, Nychka, Kittel and Daly (2003), " +
      '"Infilling sparse records of spatial fields", JASA 98, 796–806. From USprecip in the R package spam (BSD-3-Clause).',
  };
}

/** The same as a table with the columns `lon`, `lat` and `precipitation`, which is empty where it is unknown. */
export function usPrecipitationCsv(): string {
  const { longitude, latitude, precipitation } = stations;
  const lines = longitude.map((east, row) => `${east},${latitude[row]},${precipitation[row] ?? ""}\n`);
  return `lon,lat,precipitation\n${lines.join("")}`;
}
