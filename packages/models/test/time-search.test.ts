import { createRandom } from "@graph-matern/core";
import { describe, expect, it } from "vitest";
import { ModelSearch } from "../src/choose/model-search.js";
import { affordableKnots, meshResolution, samplingOf } from "../src/choose/time-budget.js";
import { cheapTerms } from "../src/choose/time-guess.js";
import { keepResolved } from "../src/choose/time-moves.js";
import { timeWindow } from "../src/choose/time-window.js";
import { decodeFit, encodeFit, fitDataset, predictFrom } from "../src/index.js";
import { builtInRegistry } from "../src/settings/plugins.js";

const WAVES = 6;
const NOISE = 0.2;

interface Recipe {
  readonly stations: number;
  readonly days: number;
  readonly persistence?: number;
  readonly stationSd?: number;
  /** Of each station's own series, which has the field's persistence. */
  readonly localSd?: number;
  /** Of the first station, over that of the others. */
  readonly noiseRatio?: number;
  /** Each row is at a new place and a time of its own. */
  readonly moves?: boolean;
}

/** Waves in the unit square whose heights follow an autoregression. A fifth of each station's weeks are unknown. */
function network({
  stations,
  days,
  persistence = 0.8,
  stationSd = 0,
  localSd = 0,
  noiseRatio = 1,
  moves = false,
}: Recipe) {
  const random = createRandom(1);
  const rowCount = stations * days;
  const places = Float64Array.from({ length: 2 * (moves ? rowCount : stations) }, random.uniform);
  const sites = Float64Array.from({ length: 2 * rowCount }, (_, at) => places[at % places.length]);
  const effects = Array.from({ length: stations }, () => stationSd * random.normal());
  const waves = Array.from({ length: WAVES }, () => [
    3 * random.normal(),
    3 * random.normal(),
    7 * random.uniform(),
  ]);
  const own = createRandom(2);
  const local = effects.map(own.normal);
  let heights = waves.map(random.normal);
  const time = Float64Array.from({ length: rowCount }, (_, row) =>
    moves ? row / stations : Math.floor(row / stations),
  );
  const truth = time.map((now, row) => {
    const kept = persistence ** (now - (time[row - 1] ?? now));
    heights = heights.map((height) => kept * height + Math.sqrt(1 - kept ** 2) * random.normal());
    local[row % stations] =
      persistence * local[row % stations] + Math.sqrt(1 - persistence ** 2) * own.normal();
    const field = waves.reduce(
      (sum, [u, v, phase], k) =>
        sum + heights[k] * Math.cos(u * sites[2 * row] + v * sites[2 * row + 1] + phase),
      0,
    );
    return (
      field / Math.sqrt(WAVES / 2) +
      effects[row % stations] +
      localSd * local[row % stations] +
      NOISE * (row % stations ? 1 : noiseRatio) * random.normal()
    );
  });
  const values = truth.map((value, row) =>
    ((row % stations) + Math.floor(time[row] / 7)) % 5 === 0 ? Number.NaN : value,
  );
  const dataset = {
    rowCount,
    sites: { kind: "coordinates", dimension: 2, values: sites },
    time: { name: "day", values: time },
    target: { name: "v", values },
  } as const;
  return { dataset, truth, hidden: [...values.keys()].filter((row) => Number.isNaN(values[row])) };
}

const rootMeanSquare = (values: number[]) => Math.hypot(...values) / Math.sqrt(values.length);
const names = (fit) => fit.terms.map(({ name }) => name);

/** The hidden rows are predicted better than by the field's own sd of 1, with errors of about the stated size. */
function expectSkill({ predictions }, { truth, hidden }, largestError: number) {
  const errors = hidden.map((row) => predictions.prediction[row] - truth[row]);
  expect(rootMeanSquare(errors)).toBeLessThan(largestError);
  const standardized = rootMeanSquare(errors.map((error, k) => error / predictions.predictionSd[hidden[k]]));
  expect(Math.abs(Math.log(standardized))).toBeLessThan(0.3);
}

function expectSameFromFile(fit, dataset, digits: number) {
  const { rowCount, sites, time } = dataset;
  const { predictions } = predictFrom(decodeFit(encodeFit(fit.saved)), { rowCount, sites, time });
  for (const column of ["prediction", "predictionSd"]) {
    expect([...predictions[column]]).toEqual(
      Array.from(fit.predictions[column], (value: number) => expect.closeTo(value, digits)),
    );
  }
}

/** A saved fit interpolates to a site that was never observed, where the fit itself may have had a node. */
function expectNearFromFile({ saved, predictions: own }, { rowCount, sites, time, target }) {
  const { predictions } = predictFrom(decodeFit(encodeFit(saved)), { rowCount, sites, time });
  for (const column of ["prediction", "predictionSd"]) {
    const gaps = own[column].map(
      (value, row) => Math.abs(predictions[column][row] - value) / own.predictionSd[row],
    );
    expect(Math.max(...gaps)).toBeLessThan(0.1);
    expect(Math.max(...gaps.filter((_, row) => !Number.isNaN(target.values[row])))).toBeLessThan(1e-4);
  }
}

describe("the search in time", () => {
  it("finds the stations' effects, the persistence and a noisy station of a network", async () => {
    const made = network({ stations: 16, days: 42, stationSd: 1, noiseRatio: 4 });
    const fit = await fitDataset(made.dataset);
    expect(names(fit)).toEqual(expect.arrayContaining(["field", "site"]));
    expect(Math.abs(fit.hyperparameters.persistence - 0.8)).toBeLessThan(0.15);
    expect(fit.predictions.predictionSd[0] / fit.predictions.predictionSd[5]).toBeGreaterThan(1.5);
    expectSkill(fit, made, 0.6);
    expectSameFromFile(fit, made.dataset, 6);
  });

  it("finds each station's own departures, which fade in time", async () => {
    const made = network({ stations: 12, days: 42, localSd: 0.7 });
    const fit = await fitDataset(made.dataset);
    expect(names(fit)).toContain("local");
    expect(Math.abs(fit.hyperparameters.noise / NOISE - 1)).toBeLessThan(0.5);
    expectSkill(fit, made, 1);
    expectSameFromFile(fit, made.dataset, 6);
  });

  it("conditions each of many stations on its neighbours", async () => {
    const made = network({ stations: 105, days: 3 });
    const fit = await fitDataset(made.dataset);
    expect(fit.structure.terms.find(({ name }) => name === "field").space.neighbors).toBe(15);
    expectSkill(fit, made, 1.5 * NOISE);
    expectNearFromFile(fit, made.dataset);
  });

  it("tries a lower smoothness and a varying amplitude on a graph", async () => {
    const made = network({ stations: 24, days: 14 });
    const { values } = made.dataset.sites;
    const louder = (value: number, row: number) => value * Math.exp(3 * values[2 * row] - 2);
    const target = { name: "v", values: made.dataset.target.values.map(louder) };
    const fit = await fitDataset({ ...made.dataset, target }, { k: 5, laplacian: "unnormalized" });
    expect(fit.structure.terms.find(({ name }) => name === "field").space.field.nonstationary).toBe(
      "amplitude",
    );
    const sdWhere = (isEast: boolean) =>
      rootMeanSquare(
        made.hidden.filter((row) => values[2 * row] > 0.5 === isEast).map((row) => fit.predictions.sd[row]),
      );
    expect(sdWhere(true)).toBeGreaterThan(1.5 * sdWhere(false));
  });

  it("adds no effect of the stations or the times that a category already gives", async () => {
    const { dataset } = network({ stations: 8, days: 8, stationSd: 1 });
    const category = (name: string, level: (row: number) => number) => ({
      name,
      labels: [..."abcdefgh"],
      values: dataset.time.values.map((_, row) => level(row)),
    });
    const added = (columns) =>
      cheapTerms({ ...dataset, ...columns }, samplingOf(dataset)).map(({ kind }) => kind);
    expect(added({})).toEqual(["trend", "station"]);
    expect(added({ random: [category("gauge", (row) => row % 8)] })).toEqual(["trend"]);
    expect(added({ covariates: [category("day", (row) => row >> 3)] })).toEqual(["station"]);
    expect(added({ random: [category("side", (row) => row % 2)] })).toEqual(["trend", "station"]);
  });

  it("keeps the two sides of a barrier apart at all times", async () => {
    const made = network({ stations: 40, days: 4 });
    const { values } = made.dataset.sites;
    const isEast = (row: number) => values[2 * row] > 0.5;
    const sites = {
      ...made.dataset.sites,
      values: values.map((x, at) => (at % 2 === 0 && x > 0.5 ? x + 0.02 : x)),
    };
    const box = (west: number, east: number) => [Float64Array.of(west, 0, east, 0, east, 1, west, 1)];
    const opposed = (value: number, row: number) => (isEast(row) ? -value : value);
    const target = { name: "v", values: made.dataset.target.values.map(opposed) };
    const dataset = { ...made.dataset, sites, target };
    const settings = { smoothness: 2 };
    const fit = await fitDataset({ ...dataset, boundary: [box(0, 0.5), box(0.52, 1.02)] }, settings);
    const open = await fitDataset(dataset, settings);
    const truth = made.truth.map(opposed);
    const errorOf = ({ predictions }) =>
      rootMeanSquare(made.hidden.map((row) => predictions.prediction[row] - truth[row]));
    expect(errorOf(fit)).toBeLessThan(errorOf(open));
    expectNearFromFile(fit, dataset);
  });

  it("drops the time from a field that lasts", async () => {
    const fit = await fitDataset(network({ stations: 20, days: 8, persistence: 1 }).dataset, {
      k: 4,
      laplacian: "volume",
    });
    expect(fit.structure.fields).toHaveLength(1);
    expect(fit.hyperparameters.persistence).toBeUndefined();
  });

  it("takes the time as a coordinate where sites move, and shares knots on a mesh", async () => {
    const made = network({ stations: 40, days: 5, moves: true });
    const free = await fitDataset(made.dataset);
    expect(free.structure.terms[0]).toMatchObject({ kind: "euclidean", withTime: true });
    expectSkill(free, made, 0.6);
    const meshed = await fitDataset(made.dataset, { smoothness: 2 });
    expect(meshed.warnings.join()).toMatch(/1\d knots for 200 distinct times/);
    expectSkill(meshed, made, 0.6);
  });

  it("chooses on a few stretches of a long series, and fits all of it", async () => {
    const made = network({ stations: 8, days: 1300 });
    const fit = await fitDataset(made.dataset);
    expect(fit.candidates[0].scores.sampledRows).toBeLessThan(made.dataset.rowCount / 2);
    expect(Math.abs(fit.hyperparameters.persistence - 0.8)).toBeLessThan(0.03);
    expectSkill(fit, made, 0.8);
  });

  it("forecasts with growing sds, and classes too", async () => {
    const { dataset } = network({ stations: 8, days: 10 });
    const fit = await fitDataset(dataset, { smoothness: 2, k: 3, laplacian: "volume" });
    const sites = { ...dataset.sites, values: Float64Array.of(0.5, 0.5, 0.5, 0.5, 0.5, 0.5) };
    const { sd } = fit.predict({
      rowCount: 3,
      sites,
      time: { name: "day", values: Float64Array.of(9, 10, 30) },
    }).predictions;
    expect(sd[0] < sd[1] && sd[1] < sd[2]).toBe(true);
    const target = {
      name: "v",
      labels: ["a", "b", "c"],
      values: dataset.target.values.map((value) => Math.sign(Math.round(value)) + 1),
    };
    const classes = await fitDataset({ ...dataset, target }, { smoothness: 2, k: 3, laplacian: "volume" });
    expect(classes.terms.map(({ label }) => label)).toEqual(target.labels);
  });
});

it("keeps whole times in a window, in stretches spread over the series", () => {
  const { time, rowCount } = timeWindow(network({ stations: 3, days: 100 }).dataset, 12);
  expect([...new Set(time.values)]).toEqual([15, 16, 17, 18, 48, 49, 50, 51, 81, 82, 83, 84]);
  expect(rowCount).toBe(36);
});

it("gives up nodes before knots, and knots only when a given graph is too large", () => {
  const { dataset } = network({ stations: 3, days: 365 });
  const sampling = { ...samplingOf(dataset), observed: 150_000, stations: 500 };
  const { nodes, knots } = meshResolution(dataset, sampling, 1, false);
  expect(nodes > 500 && nodes < 1000 && knots === undefined).toBe(true);
  expect(affordableKnots(500, sampling, false)).toBeUndefined();
  expect(affordableKnots(5000, sampling, false)).toBeLessThan(50);
  expect(affordableKnots(5000, sampling, true)).toBeUndefined();
});

it("holds a log-link field's range at what a thinned mesh resolves", async () => {
  const random = createRandom(2);
  const rowCount = 300;
  const sites = {
    kind: "coordinates",
    dimension: 2,
    values: Float64Array.from({ length: 2 * rowCount }, random.uniform),
  } as const;
  // Counts with no pattern but their own scatter draw the range down to nothing.
  const target = {
    name: "n",
    values: Float64Array.from({ length: rowCount }, () => Math.round(Math.exp(2 + random.normal()))),
  };
  const dataset = {
    rowCount,
    sites,
    target,
    time: { name: "year", values: target.values.map((_, row) => row % 2) },
  };
  const search = new ModelSearch({
    dataset,
    settings: { likelihood: "poisson" },
    registry: builtInRegistry(),
    run: {},
  });
  const space = { kind: "field", name: "field", field: { smoothness: 2, nonstationary: "none" } };
  const terms = [{ kind: "space-time", name: "field", space }];
  await search.propose(
    {
      structure: { graph: { kind: "mesh", maxNodes: 100 }, laplacian: { name: "volume" }, fields: [], terms },
    },
    0,
  );
  const range = () => Math.sqrt(8 / search.best.posterior.hyperparameters.tau);
  expect(range()).toBeLessThan(0.3);
  await keepResolved(search, { effort: 3 } as never);
  const { coordinates } = search.best.model.domain.layout.points;
  const inside = coordinates.filter(
    (x, at) => at % 2 === 0 && Math.max(Math.abs(x - 0.5), Math.abs(coordinates[at + 1] - 0.5)) < 0.5,
  );
  const edge = Math.sqrt(2 / (Math.sqrt(3) * inside.length));
  // Three edges, give or take the nodes on the rim of the square.
  expect(Math.abs(range() / edge - 3)).toBeLessThan(0.75);
});

it("saves a varying coefficient that lives on a mesh's coarse level", async () => {
  const { dataset } = network({ stations: 30, days: 3 });
  const varying = [{ name: "w", values: dataset.time.values.map((_, row) => Math.sin(row ** 2)) }];
  const field = { smoothness: 2, nonstationary: "none" } as const;
  const terms = [
    {
      kind: "varying",
      name: "w",
      column: "w",
      space: { kind: "field", name: "w", field: { ...field, coarse: true } },
    },
  ];
  const structure = {
    graph: { kind: "mesh" },
    laplacian: { name: "volume" },
    dimension: 2,
    fields: [field],
    terms,
  } as const;
  const { rowCount, sites, target } = dataset;
  const fit = await fitDataset({ rowCount, sites, target, varying }, {}, { structure });
  const { predictions } = predictFrom(decodeFit(encodeFit(fit.saved)), { rowCount, sites, varying });
  expect([...predictions.mean]).toEqual(
    Array.from(fit.predictions.mean, (value) => expect.closeTo(value, 6)),
  );
});
