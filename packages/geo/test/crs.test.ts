import { describe, expect, it } from "vitest";
import { createTransform, resolveCrs } from "../src/index.js";
import { hasGdal, workbench } from "./gdal.js";

const { gdal } = workbench();

describe("a coordinate system", () => {
  it.each([
    ["28992", "EPSG:28992", false],
    ["urn:ogc:def:crs:EPSG:6.6:4258", "EPSG:4258", true],
    ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326", true],
    ["http://www.opengis.net/def/crs/EPSG/0/3035", "EPSG:3035", false],
    ["+init=epsg:2154", "EPSG:2154", false],
    ["epsg:6706", "EPSG:6706", true],
    ["EPSG:4087", "EPSG:4087", false],
    ["EPSG:4807", "EPSG:4807", false],
    ["EPSG:9518", "EPSG:9518", true],
    ["EPSG:28992+5709", "EPSG:28992", false],
    ["102100", "EPSG:3857", false],
    ["ESRI:102003", "ESRI:102003", false],
    ['{"type":"CompoundCRS","components":[{"id":{"authority":"EPSG","code":25832}}]}', "EPSG:25832", false],
  ])("is read from %s", async (given, text, isGeographic) => {
    expect(await resolveCrs(given)).toMatchObject({
      text,
      isGeographic,
      isAngular: isGeographic || given === "EPSG:4807",
    });
  });

  it.each(["EPSG:99999", "EPSG:5703", "Amersfoort", 'LOCAL_CS["plan"]', "{", 'PROJCS["cut'])(
    "is refused as %s",
    async (given) => {
      await expect(resolveCrs(given)).rejects.toMatchObject({ code: "unknown-crs" });
    },
  );

  it("cannot be reprojected if its formulas are missing", async () => {
    await expect(createTransform("EPSG:4326", "EPSG:5513")).rejects.toMatchObject({
      code: "unsupported-crs",
    });
  });

  it("warns of a datum whose shift is unknown", async () => {
    const { warnings } = await createTransform("EPSG:4326", "+proj=utm +zone=33 +ellps=intl");
    expect(warnings).toEqual([expect.stringMatching(/No shift is known/)]);
  });
});

describe("against GDAL", () => {
  // One system for each way in which parameters are translated, with the point that gdaltransform 3.6 gives.
  // Where it has a better shift of the datum than Helmert's, the tolerance is that shift's stated accuracy.
  it.each([
    [28992, 5.7, 50.9, 177005.699, 323405.569, 1],
    [27700, -1.5, 53, 433653.297, 344858.883, 2],
    [2263, -73.9, 40.7, 1011978.077, 194321.166, 2],
    [2056, 8.5, 47.4, 2680120.182, 1250450.279, 2],
    [27572, 2, 47, 574407.684, 2222291.959, 2],
    [3375, 102, 4, 445072.333, 442508.899, 0.01],
    [3994, 170, -40, 5889462.958, -3656912.943, 0.01],
    [3413, -30, 72, 508693.476, -1898469.898, 0.01],
    [3857, 100, 60, 11131949.079, 8399737.89, 0.01],
    [6933, -60, -20, -5789176.815, -2501271.863, 0.01],
    [2048, 18.5, -34, 46192.615, 3763774.151, 0.01],
  ])("reprojects to EPSG:%i and back", async (code, longitude, latitude, x, y, tolerance) => {
    const point = (await createTransform("EPSG:4326", `EPSG:${code}`)).apply(
      Float64Array.of(longitude, latitude),
    );
    expect(Math.hypot(point[0] - x, point[1] - y)).toBeLessThan(tolerance);
    const back = (await createTransform(`EPSG:${code}`, "EPSG:4326")).apply(point);
    expect([...back]).toEqual([expect.closeTo(longitude, 6), expect.closeTo(latitude, 6)]);
  });

  it.skipIf(!hasGdal)("knows a system by its text in each dialect, but not by its name alone", async () => {
    for (const dialect of ["wkt_esri", "wkt1", "wkt2", "projjson"])
      expect((await resolveCrs(gdal("gdalsrsinfo", `-o ${dialect} EPSG:27700`))).text).toBe("EPSG:27700");
    const moved = gdal("gdalsrsinfo", "-o wkt_esri EPSG:27700").replace("400000", "400100");
    const transform = await createTransform("EPSG:27700", moved);
    expect([...transform.apply(Float64Array.of(4e5, 4e5))]).toEqual([
      expect.closeTo(400_100, 1),
      expect.closeTo(4e5, 1),
    ]);
  });
});
