import type { Column, NewRows, SavedFit } from "@graph-matern/models";

/** A column that a fit reads at every new row. */
export interface Need {
  readonly name: string;
  /** `random` is the label of a random effect, which may be one that the fit has not seen. */
  readonly role: "coordinate" | "covariate" | "random" | "exposure" | "trials" | "noise";
  /** Of a categorical covariate: those that the fit has seen. */
  readonly labels?: readonly string[];
}

const columnsOf = ({ components = [] }: SavedFit, kind: string): string[] =>
  components.flatMap((term) => (term.kind === kind && term.column !== undefined ? term.column : []));

/** `dimension` counts the sites' coordinates, of which a cell gives the first two. */
export function needsOf(saved: SavedFit, dimension: number): Need[] {
  const { columns = {}, observations, terms } = saved;
  const further = Array.from(
    { length: dimension - 2 },
    (_, k) => columns.sites?.[k + 2] ?? `coordinate_${k + 3}`,
  );
  const curves = [...new Set([...columnsOf(saved, "varying"), ...columnsOf(saved, "smooth")])];
  const sides = (["exposure", "trials", "noise"] as const).filter((role) => observations[role]);
  return [
    ...further.map((name): Need => ({ name, role: "coordinate" })),
    ...terms.map(
      ({ name, levels, reference }): Need => ({
        name,
        role: "covariate",
        labels: levels && [...(reference === undefined ? [] : [reference]), ...levels],
      }),
    ),
    ...curves
      .filter((name) => !terms.some((term) => term.name === name))
      .map((name): Need => ({ name, role: "covariate" })),
    ...columnsOf(saved, "random").map((name): Need => ({ name, role: "random" })),
    ...sides.map((role): Need => ({ name: columns[role] ?? role, role })),
  ];
}

export interface MetNeed {
  readonly role: Need["role"];
  readonly column: Column;
}

/** Rows at x, y, x, y, …, with each column in the place that its role gives it. */
export function rowsOf(
  saved: SavedFit,
  points: Float64Array,
  met: readonly MetNeed[],
  time?: number,
): NewRows {
  const rowCount = points.length / 2;
  const inRole = (wanted: Need["role"]): Column[] =>
    met.filter(({ role }) => role === wanted).map(({ column }) => column);
  const covariates = (names: readonly string[]): Column[] =>
    inRole("covariate").filter(({ name }) => names.includes(name));
  const unlessEmpty = (columns: Column[]): Column[] | undefined => (columns.length > 0 ? columns : undefined);
  const further = inRole("coordinate");
  const dimension = 2 + further.length;
  const values =
    dimension === 2
      ? points
      : new Float64Array(dimension * rowCount).map((_, at) => {
          const row = Math.floor(at / dimension);
          const axis = at % dimension;
          return axis < 2 ? points[2 * row + axis] : further[axis - 2].values[row];
        });
  return {
    rowCount,
    sites: { kind: saved.sites === "lonlat" ? "lonlat" : "coordinates", dimension, values },
    covariates: covariates(saved.terms.map(({ name }) => name)),
    varying: unlessEmpty(covariates(columnsOf(saved, "varying"))),
    smooth: unlessEmpty(covariates(columnsOf(saved, "smooth"))),
    random: unlessEmpty(inRole("random")),
    time: saved.time && { ...saved.time, values: new Float64Array(rowCount).fill(time as number) },
    exposure: inRole("exposure")[0]?.values,
    trials: inRole("trials")[0]?.values.map(Math.round),
    noise: inRole("noise")[0]?.values,
  };
}
