import { selectRows } from "@graph-matern/sparse-linalg";
import type { Column, Dataset, PointSites } from "./dataset.js";
import { COLUMN_LISTS, NUMBER_COLUMNS } from "./dataset.js";

/** The dataset of the given rows alone. Its sites must be points. */
export function selectDataset(dataset: Dataset & { readonly sites: PointSites }, rows: Int32Array): Dataset {
  const numbers = (values?: Float64Array): Float64Array | undefined => values && selectRows(values, rows);
  const column = <T extends Column>(whole: T): T => ({ ...whole, values: selectRows(whole.values, rows) });
  const { sites, target, time } = dataset;
  return {
    ...dataset,
    rowCount: rows.length,
    sites: { ...sites, values: selectRows(sites.values, rows, sites.dimension) },
    target: target && column(target),
    time: time && column(time),
    ...Object.fromEntries(NUMBER_COLUMNS.map((name) => [name, numbers(dataset[name])])),
    ...Object.fromEntries(COLUMN_LISTS.map((name) => [name, dataset[name]?.map(column)])),
  };
}
