import { selectRows } from "@graph-matern/sparse-linalg";
import { knotsOf } from "@graph-matern/terms";
import { type Column, type Dataset, hasPoints, nodeCount, type Sites } from "../data/dataset.js";
import { timeColumn } from "../terms/columns.js";
import { observedTimes } from "../terms/time-knots.js";

/** A stretch shows how the field moves from one time to the next, and the gaps between stretches what lasts. */
const SHORTEST_STRETCH = 6;
const MOST_STRETCHES = 4;

function sitesAt(sites: Sites, rows: Int32Array, rowCount: number): Sites {
  if (hasPoints(sites)) return { ...sites, values: selectRows(sites.values, rows, sites.dimension) };
  const ids = sites.ids ?? Array.from({ length: nodeCount(sites, rowCount) }, (_, node) => `${node + 1}`);
  const nodes = { ids, nodeOfRow: rows.map((row) => sites.nodeOfRow?.[row] ?? row) };
  if (sites.kind === "distances" || !sites.features) return { ...sites, ...nodes };
  const { dimension, values } = sites.features;
  return { ...sites, ...nodes, features: { dimension, values: selectRows(values, rows, dimension) } };
}

function datasetAt(dataset: Dataset, rows: Int32Array): Dataset {
  const numbers = (values?: Float64Array): Float64Array | undefined => values && selectRows(values, rows);
  const column = <Given extends Column>(given: Given): Given => ({ ...given, values: selectRows(given.values, rows) });
  return {
    ...dataset,
    rowCount: rows.length,
    sites: sitesAt(dataset.sites, rows, dataset.rowCount),
    target: dataset.target && column(dataset.target),
    time: dataset.time && column(dataset.time),
    covariates: dataset.covariates?.map(column),
    random: dataset.random?.map(column),
    varying: dataset.varying?.map(column),
    smooth: dataset.smooth?.map(column),
    exposure: numbers(dataset.exposure),
    trials: numbers(dataset.trials),
    noise: numbers(dataset.noise),
    tau: numbers(dataset.tau),
    kappa: numbers(dataset.kappa),
    censored: numbers(dataset.censored),
  };
}

/** The rows at about `count` of the observed times: a few stretches of consecutive ones, spread evenly over all. */
export function timeWindow(dataset: Dataset, count: number): Dataset {
  const all = knotsOf(observedTimes(dataset));
  const stretches = Math.max(1, Math.min(MOST_STRETCHES, Math.floor(count / SHORTEST_STRETCH)));
  const length = Math.floor(count / stretches);
  const kept = new Set<number>();
  for (let stretch = 0; stretch < stretches; stretch++) {
    const first = Math.round(((stretch + 0.5) * all.length) / stretches - length / 2);
    for (const time of all.subarray(first, first + length)) kept.add(time);
  }
  const { values } = timeColumn(dataset);
  return datasetAt(dataset, Int32Array.from(values, (_, row) => row).filter((row) => kept.has(values[row])));
}
