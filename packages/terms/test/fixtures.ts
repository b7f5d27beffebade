import { bindComponent, type LatentComponent } from "@graph-matern/components";
import { createRandom, logNormal } from "@graph-matern/core";
import { euclideanPoints, knnGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { type MaternOptions, maternComponent, maternPrior } from "@graph-matern/matern-prior";
import { type CscMatrix, cscFromTriplets, identity, transpose } from "@graph-matern/sparse-linalg";

export const NODES = 12;

export function uniform(count: number, seed: number): Float64Array {
  return Float64Array.from({ length: count }, createRandom(seed).uniform);
}

export function field(options: MaternOptions, nodes = NODES): LatentComponent {
  const graph = knnGraph(euclideanPoints(uniform(2 * nodes, 1), 2), { k: 3 });
  return maternComponent(maternPrior(laplacian(graph, unnormalized()), options).fields[0]);
}

/** Each site reads two nodes, with weights that sum to 1. */
export function mixing(sites: number, nodes = NODES): CscMatrix {
  const shares = uniform(sites, 2);
  const rowIndex = Array.from({ length: 2 * sites }, (_, at) => at >> 1);
  return cscFromTriplets({
    rows: sites,
    columns: nodes,
    rowIndex,
    columnIndex: Int32Array.from(uniform(2 * sites, 3), (value) => value * nodes),
    values: rowIndex.map((site, at) => (at % 2 ? shares[site] : 1 - shares[site])),
  });
}

/** Of a component with nothing to learn, between the rows of two projections. Row-major. */
export function covarianceBetween(component: LatentComponent, left: CscMatrix, right = left): Float64Array {
  const state = bindComponent(component, { scale: logNormal(1, 1) }).at(new Float64Array(0));
  return state.covarianceBetween(transpose(left), transpose(right));
}

export const siteCovariance = (component: LatentComponent): Float64Array =>
  covarianceBetween(component, component.projection ?? identity(component.size));

export function tabulate(size: number, entry: (a: number, b: number) => number): Float64Array {
  return Float64Array.from({ length: size * size }, (_, at) => entry(Math.floor(at / size), at % size));
}

export function largestError(actual: ArrayLike<number>, expected: Float64Array): number {
  if (actual.length !== expected.length) return Number.POSITIVE_INFINITY;
  return expected.reduce((most, value, at) => Math.max(most, Math.abs(actual[at] - value)), 0);
}
