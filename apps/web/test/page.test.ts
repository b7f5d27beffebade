import { createRandom } from "@graph-matern/core";
import { openRaster } from "@graph-matern/geo";
import { describe, expect, test } from "vitest";
import { drop, hasChromium, records, save, useSite } from "./harness.js";

const surface = (x: number, y: number) => 20 + 5 * Math.sin(4 * x) * Math.cos(3 * y);

/** A 7 × 7 lattice of gauges, jittered but for its corners and its middle. Every fifth has no value. */
function gauges(header = "name,lon,lat,rain", dates = [""]): string {
  const random = createRandom(1);
  const lines = Array.from({ length: 49 }, (_, k) => {
    const [i, j] = [k % 7, Math.floor(k / 7)];
    const jitter = () => (i % 3 === 0 || j % 3 === 0 ? 0 : 0.1 * (random.uniform() - 0.5));
    const [x, y] = [i / 6 + jitter(), j / 6 + jitter()];
    return dates.map((date, t) => {
      const value = k % 5 === 0 ? "" : (surface(x, y) + 3 * t + 0.3 * random.normal()).toFixed(2);
      return `g${k},${(4 + x).toFixed(4)},${(52 + y).toFixed(4)},${value}${date && `,${date}`}`;
    });
  });
  return [header, ...lines.flat(), ""].join("\n");
}

/** WebAssembly and C sum in different orders, and the search for the mode stops within a tolerance. */
const SAME = 1e-3;

async function makeMap(page) {
  await page.getByRole("button", { name: "Make the map" }).click();
  await page.locator(".leaflet-image-layer, .error").first().waitFor({ timeout: 120_000 });
  expect(await page.locator(".error").allTextContents()).toEqual([]);
}

const numbersIn = (text: string) =>
  text
    .split("\n")[1]
    .match(/[\d.]+(?![\d.%])/g)
    .map(Number);

describe.skipIf(!hasChromium)("the page in Chromium (skipped without it: apt-get install chromium)", () => {
  const { open, runCommands } = useSite();

  test("from the drop to the downloads, offline, it gives what its own commands give", async () => {
    const { page, problems } = await open();
    const name = "rain's gauges.csv";
    await drop(page, name, gauges());
    const guesses = ["What to predict", "Longitude", "Latitude", "Time"].map((label) =>
      page.getByLabel(label, { exact: true }).inputValue(),
    );
    expect(await Promise.all(guesses)).toEqual(["rain", "lon", "lat", ""]);
    await page.getByLabel("Map the chance of exceeding").fill("21");
    await makeMap(page);

    const read = runCommands(await page.locator("#command").textContent(), name, gauges());
    const [ours, theirs] = [await save(page, "predictions.csv"), read("results/predictions.csv")].map(
      records,
    );
    expect(Object.keys(ours[0])).toEqual(Object.keys(theirs[0]));
    for (const column of ["prediction", "prediction_sd", "lower", "upper", "exceed_21"]) {
      const gaps = theirs.map((row, k) => Math.abs(row[column] - ours[k][column]));
      expect(Math.max(...gaps), column).toBeLessThan(SAME);
    }

    const rasters = [await save(page, "map.tif"), read("map/map.tif")].map((bytes) =>
      openRaster("map.tif", bytes),
    );
    const [fromPage, fromCommand] = await Promise.all(rasters);
    expect([fromPage.grid, fromPage.bandNames]).toEqual([fromCommand.grid, fromCommand.bandNames]);
    const cells = await fromCommand.read(0);
    const gaps = (await fromPage.read(0))
      .map((value, at) => Math.abs(value - cells[at]))
      .filter(Number.isFinite);
    expect(gaps.length).toBe(cells.filter(Number.isFinite).length);
    expect(gaps.reduce((a, b) => Math.max(a, b))).toBeLessThan(SAME);

    const again = runCommands(
      `graph-matern predict page.gmfit "${name}" --out again`,
      "page.gmfit",
      await save(page, "model.gmfit"),
    );
    expect(Number(records(again("again/predictions.csv"))[0].prediction)).toBeCloseTo(
      Number(theirs[0].prediction),
      1,
    );
    expect(String(await save(page, "report.html"))).toMatch(/^<!doctype html>(?!.*<script)/s);
    expect(await page.getByRole("heading", { name: "Calibration" }).count()).toBe(1);

    // The middle gauge is at the middle of the map.
    await page.locator(".map").hover();
    const atGauge = await page.locator(".readout").textContent();
    expect(atGauge).toContain(`Row 25, observed ${Number(Number(theirs[24].observed).toPrecision(3))}`);
    expect(numbersIn(atGauge).slice(0, 3)).toEqual(
      ["prediction", "lower", "upper"].map((column) => Number(Number(ours[24][column]).toPrecision(3))),
    );

    // By keyboard: to the map from the layers, and then north of that gauge, where there is only the surface.
    await page.getByLabel("Prediction", { exact: true }).focus();
    for (const key of ["ArrowLeft", "Tab", "ArrowUp"]) await page.keyboard.press(key);
    expect(await page.locator(".leaflet-image-layer").getAttribute("alt")).toMatch(/above 21/);
    await expect.poll(() => page.locator(".readout").textContent()).toMatch(/^4\.500°, 52\.5[3-9]\d°\n/);
    const between = await page.locator(".readout").textContent();
    const [, lower, upper] = numbersIn(between);
    const truth = surface(0.5, Number(/52\.\d+/.exec(between)[0]) - 52);
    expect(lower < truth && truth < upper && upper - lower < 3).toBe(true);
    expect(problems).toEqual([]);
  });

  test("on a phone, times get a slider, and users' text stays text", async () => {
    const { page, problems } = await open(360);
    const text = "<u id=a>&lt;</u><img src=x>";
    const table = gauges(`name,lon,lat,${text},date`, ["2024-03-01", "2024-03-02", "2024-03-03"]);
    await drop(page, "<u>.csv", table.replaceAll("g24,", "<u>g24</u>,"));
    expect(await page.getByLabel("Time", { exact: true }).inputValue()).toBe("date");
    await page.getByText("More of the model").click();
    await page.getByLabel("Names of the rows").selectOption("name");
    await makeMap(page);

    const rows = records(await save(page, "predictions.csv")).filter(({ id }) => id === "<u>g24</u>");
    for (const [key, step] of [
      ["End", 2],
      ["Home", 0],
    ]) {
      await page.getByRole("slider").press(key);
      expect(await page.locator("output").textContent()).toBe(`2024-03-0${step + 1}`);
      await page.locator(".map").click();
      const reading = await page.locator(".readout").textContent();
      expect(reading).toContain("Row <u>g24</u>,");
      expect(numbersIn(reading)[0]).toBe(Number(Number(rows[step].prediction).toPrecision(3)));
    }
    expect(await page.locator("u, #a, img[src=x]").count()).toBe(0);
    expect(await page.locator(".below-map").textContent()).toContain(text);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(problems).toEqual([]);
  });

  test("errors stand beside their cause, large data is refused with a command, and a fit can be cancelled", async () => {
    const { page, problems } = await open();
    await drop(page, "hole.csv", "x,y,v\n0,0,1\n1,,2\n0,1,3\n");
    await page.getByRole("button", { name: "Make the map" }).click();
    expect(await page.locator("#axes-messages .error").textContent()).toMatch(
      /^error: hole.csv, line 3, column "y".*missing/,
    );
    await page.getByLabel("Map the chance of exceeding").fill("high");
    await page.keyboard.press("Tab");
    expect(await page.locator("#exceed-messages .error").textContent()).toMatch(/--exceed needs numbers/);

    for (const [name, size] of [
      ["long.csv", /60,000 rows/],
      ["heavy.csv", /\d+ MB/],
    ]) {
      const lines = name === "long.csv" ? 30_000 : 5_000_000;
      await drop(page, name, "x,y,v\n", "0,1,2\n1,0,3\n", lines);
      const message = await page.locator(".error", { hasText: name }).textContent();
      expect(message).toMatch(size);
      expect(message).toContain(`graph-matern fit ${name} --target v --coords x,y --out results`);
    }

    await page.getByRole("button", { name: "Take the demo" }).click();
    await page.getByRole("button", { name: "Make the map" }).click();
    await page.locator("progress[value]").waitFor();
    await page.keyboard.press("Enter");
    expect(await page.locator("progress, #result").count()).toBe(0);
    await drop(page, "after.csv", gauges());
    await page.getByText("after.csv: 49 rows").waitFor();
    // The browser reports the end of the cancelled worker a little later.
    await expect.poll(() => page.workers().length, { timeout: 30_000 }).toBe(1);
    expect(problems).toEqual([]);
  });
});
