import { describe, expect, it } from "vitest";
import { crossValidate, fitDataset } from "../src/index.js";
import { makeSplits } from "../src/validation/splits.js";
import { FIXED, failure, scattered } from "./problems.js";

const mentions = (text: RegExp) => expect.arrayContaining([expect.stringMatching(text)]);
const sorted = (rows: Iterable<number>) => [...rows].sort((a, b) => a - b);

const data = scattered(60);
const observed = [...data.truth.keys()].filter((row) => row % 5 > 0);

/** Forty sites, each visited four times. A site has an offset of its own that its neighbours do not share. */
const site = new Float64Array(160).map((_, row) => row % 40);
const revisits = {
  rowCount: 160,
  sites: { ...data.sites, values: new Float64Array(320).map((_, at) => data.sites.values[at % 80]) },
  target: { name: "v", values: site.map((k, row) => Math.sin(7 * k * k) + 0.05 * Math.sin(row)) },
};

describe("splits", () => {
  it("keep a group together, which shows the error at new sites", async () => {
    const settings = { ...FIXED, noise: 0.05 };
    const [byRow, bySite] = await Promise.all(
      [undefined, { name: "site", values: site }].map((group) =>
        crossValidate(revisits, settings, { folds: 4, group }),
      ),
    );
    expect(sorted(bySite.rows)).toEqual([...site.keys()]);
    for (const { rows } of bySite.splits)
      expect(4 * new Set(rows.map((row) => row % 40)).size).toBe(rows.length);
    expect(bySite.scores.rmse).toBeGreaterThan(3 * byRow.scores.rmse);
    expect(byRow.warnings).toEqual(mentions(/share their site/));
    expect(bySite.warnings).not.toEqual(mentions(/share their site/));
    expect((await fitDataset(revisits, settings)).warnings).toEqual(
      mentions(/100% of the observed rows share/),
    );
  });

  it("hold out whole squares", () => {
    const splits = makeSplits(data, { blocks: 0.5 }, 1);
    const least = [0, 1].map((axis) => Math.min(...observed.map((row) => data.sites.values[2 * row + axis])));
    const quarter = (row: number) =>
      least.map((from, axis) => data.sites.values[2 * row + axis] > from + 0.5).join();
    expect(splits.map(({ rows }) => new Set(Array.from(rows, quarter)).size)).toEqual([1, 1, 1, 1]);
    expect(sorted(splits.flatMap(({ rows }) => [...rows]))).toEqual(observed);
  });

  it("measure squares in km on the globe, whichever way longitudes are written", () => {
    const values = Float64Array.of(-170, 60.1, 190.1, 60.2, -165, 60.1, -170, 63);
    const globe = {
      rowCount: 4,
      sites: { kind: "lonlat", dimension: 2, values },
      target: { name: "v", values: new Float64Array(4) },
    };
    expect(
      makeSplits(globe, { blocks: 200 }, 1)
        .map(({ rows }) => rows.join())
        .sort(),
    ).toEqual(["0,1", "2", "3"]);
  });

  it("forecast the last observed times from the earlier ones alone", () => {
    // Time 5 has no observation.
    const time = { name: "t", values: data.truth.map((_, row) => 5 - (row % 5)) };
    const timesOf = (rows: Int32Array) => sorted(new Set(rows.map((row) => time.values[row])));
    const plan = (options) =>
      makeSplits({ ...data, time }, options, 1).map(({ rows, unseen }) => [rows, unseen].map(timesOf));
    expect(plan({ forecast: 2 })).toEqual([[[3, 4], []]]);
    expect(plan({ forecast: 1, folds: 2 })).toEqual([
      [[3], [4]],
      [[4], []],
    ]);
    expect(() => plan({ forecast: 4 })).toThrow(failure("too-few-observations", /4 observed times/));
  });

  it.each([
    [{ forecast: 1 }, "setting-without-effect", /no `time`/],
    [{ blocks: 5 }, "too-few-observations", /1 blocks/],
    [{ blocks: 0 }, "invalid-argument", /`blocks`/],
    [{ blocks: 1, group: data.target }, "conflicting-settings", /`blocks`/],
    [{ group: { name: "g", values: data.truth.with(1, Number.NaN) } }, "invalid-value", /Row 2 of "g"/],
    [{ heldOut: [0] }, "invalid-argument", /have a value/],
  ])("refuse what cannot be done (%#)", (options, code, text) => {
    expect(() => makeSplits(data, options, 1)).toThrow(failure(code, text));
  });
});

it("a fit says when the rows to predict lie far from the data, and only then", async () => {
  const many = scattered(200);
  const values = many.truth.map((value, row) => (many.sites.values[2 * row] > 0.5 ? Number.NaN : value));
  expect((await fitDataset({ ...many, target: { name: "v", values } }, FIXED)).warnings).toEqual(
    mentions(/times farther/),
  );
  expect((await fitDataset(many, FIXED)).warnings).not.toEqual(mentions(/times farther|share their site/));
});
