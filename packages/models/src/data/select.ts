import { selectRows } from "@graph-matern/sparse-linalg";
import type { Column, Dataset, Sites } from "./dataset.js";
import { COLUMN_LISTS, hasPoints, NUMBER_COLUMNS, nodeCount } from "./dataset.js";

function sitesAt(sites: Sites, rows: Int32Array, rowCount: number): Sites {
  if (hasPoints(sites)) return { ...sites, values: selectRows(sites.values, rows, sites.dimension) };
  const ids = sites.ids ?? Array.from({ length: nodeCount(sites, rowCount) }, (_, node) => `${node + 1}`);
  const nodes = { ids, nodeOfRow: rows.map((row) => sites.nodeOfRow?.[row] ?? row) };
  if (sites.kind === "distances" || !sites.features) return { ...sites, ...nodes };
  const { dimension, values } = sites.features;
  return { ...sites, ...nodes, features: { dimension, values: selectRows(values, rows, dimension) } };
}

/** The dataset of the given rows alone. A graph without coordinates keeps all its nodes. */
export function selectDataset(dataset: Dataset, rows: Int32Array): Dataset {
  const numbers = (values?: Float64Array): Float64Array | undefined => values && selectRows(values, rows);
  const column = <T extends Column>(whole: T): T => ({ ...whole, values: selectRows(whole.values, rows) });
  const { sites, target, time } = dataset;
  return {
    ...dataset,
    rowCount: rows.length,
    sites: sitesAt(sites, rows, dataset.rowCount),
    target: target && column(target),
    time: time && column(time),
    ...Object.fromEntries(NUMBER_COLUMNS.map((name) => [name, numbers(dataset[name])])),
    ...Object.fromEntries(COLUMN_LISTS.map((name) => [name, dataset[name]?.map(column)])),
  };
}
