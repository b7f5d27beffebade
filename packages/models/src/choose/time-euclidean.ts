import { cartesianPoints } from "@graph-matern/graphs";
import { hasPoints, type PointSites } from "../data/dataset.js";
import { pointsOf } from "../domain/layout.js";
import { typicalDistance } from "../metric/units.js";
import type { DraftStructure } from "../structure/structure.js";
import { timeColumn } from "../terms/columns.js";
import { type EuclideanTerm, euclideanPointsOf, rangeGroups } from "../terms/euclidean.js";
import { MAIN } from "../terms/field.js";
import { type ModelSearch, type SearchProblem, STRONG, TIE } from "./model-search.js";
import { tryGuess } from "./moves.js";
import { mayBeEuclidean } from "./off-plane.js";
import { euclideanProposal, NO_GRAPH, RANGE_SPREAD } from "./off-plane-euclidean.js";
import { tryEuclideanGuess } from "./off-plane-large.js";
import { Pilot } from "./off-plane-pilot.js";
import type { Scope } from "./scope.js";
import { type Sampling, sharedKnots, stationFlops } from "./time-budget.js";
import { overTime } from "./time-guess.js";
import { spaceTimeOf, termsOf, withSpace } from "./time-moves.js";

// Where nothing asks for a graph, the field in space may be the Euclidean one, whose only unknowns are the sites.

/** Up to this many stations their precision is dense. Beyond, each is conditioned on a few neighbours. */
const MOST_DENSE_STATIONS = 100;
const STATION_NEIGHBORS = 15;
/** Stations fill each other in completely. Beyond these flops for a factorization, a mesh is about twice as fast. */
const MOST_STATION_FLOPS = 5e10;
/** A table with more unobserved sites than this holds a grid. A mesh keeps its cells' errors correlated, as totals need. */
const MOST_UNOBSERVED_SITES = 200;
/** Up to this many observations the sds and the noise are learned from all of them, and beyond from a sample. */
const MOST_LEARNED_ROWS = 50_000;

function isEligible(problem: SearchProblem, scope: Scope): boolean {
  const { sites } = problem.dataset;
  return hasPoints(sites) && sites.kind !== "features" && mayBeEuclidean(problem, scope);
}

/** The guess with a Euclidean field on the stations of a network in place of the graph's, if that suits. */
export function onStations(
  problem: SearchProblem,
  scope: Scope,
  sampling: Sampling,
): DraftStructure | undefined {
  const { graph, terms = [] } = scope.guess;
  const { stations, sites, isRevisited } = sampling;
  const flops = scope.effort * stationFlops(sites, spaceTimeOf(terms).knots ?? sampling.times);
  const isAffordable = graph.kind !== "mesh" || sites <= MOST_DENSE_STATIONS || flops <= MOST_STATION_FLOPS;
  const suits = isRevisited && isAffordable && sites - stations <= MOST_UNOBSERVED_SITES;
  if (!(suits && isEligible(problem, scope))) return undefined;
  const space: EuclideanTerm = {
    kind: "euclidean",
    name: MAIN,
    order: 0.5,
    ranges: [spatialExtent(problem.dataset.sites as PointSites)],
    spread: RANGE_SPREAD,
    neighbors: sites > MOST_DENSE_STATIONS ? STATION_NEIGHBORS : undefined,
  };
  const changing = overTime(space, spaceTimeOf(terms).knots);
  return { ...scope.guess, ...NO_GRAPH, terms: terms.map((term) => (term.name === MAIN ? changing : term)) };
}

/** The typical distance between two rows, in km on the globe. */
function spatialExtent(sites: PointSites): number {
  const { dimension, coordinates: values } = cartesianPoints(pointsOf(sites));
  return typicalDistance({ kind: "coordinates", dimension, values }, new Array(dimension).fill(1));
}

function euclideanSpace(search: ModelSearch): EuclideanTerm | undefined {
  const { space } = spaceTimeOf(termsOf(search));
  return space.kind === "euclidean" ? (space as EuclideanTerm) : undefined;
}

/** Smoother fields, while that pays. */
export async function tryOrders(search: ModelSearch): Promise<void> {
  for (const order of [1.5, 2.5] as const) {
    const space = euclideanSpace(search);
    if (!(space && (await search.propose(withSpace(search, { ...space, order }), TIE)))) return;
  }
}

/** A range for each coordinate, as stations along a coast or at several depths need. */
export async function tryRangePerAxis(search: ModelSearch): Promise<void> {
  const space = euclideanSpace(search);
  const { kind, dimension } = search.problem.dataset.sites as PointSites;
  if (!space || kind !== "coordinates" || dimension === 1) return;
  const { range } = search.best.posterior.hyperparameters;
  const each = { ...space, ranges: new Array(dimension).fill(range) };
  await search.propose(withSpace(search, each), STRONG);
}

/** Whether the rows are too scattered in time for a few knots, so that the time is better taken as a coordinate. */
export function isScattered(problem: SearchProblem, scope: Scope, sampling: Sampling): boolean {
  return (
    sharedKnots(sampling) !== undefined &&
    problem.settings.persistence === undefined &&
    isEligible(problem, scope)
  );
}

/** One field whose distances count time as well, with its ranges from a pilot. */
export async function searchScattered(search: ModelSearch, scope: Scope): Promise<void> {
  const { problem } = search;
  const sites = problem.dataset.sites as PointSites;
  const { values: times } = timeColumn(problem.dataset);
  const space = { withTime: true };
  const points = euclideanPointsOf(sites, times, space);
  const duration = typicalDistance({ kind: "coordinates", dimension: 1, values: times }, [1]);
  const pilot = new Pilot(problem, points, {
    ranges: [spatialExtent(sites), duration],
    groups: rangeGroups(points, 2, space),
  });
  const first = pilot.first();
  const single = pilot.withBestOrder(pilot.settle(first.kernels[0], first.noise));
  const estimate = pilot.nested(single) ?? single;
  const others = scope.guess.terms?.filter(({ name }) => name !== MAIN);
  const proposal = euclideanProposal({ ...scope.guess, terms: others }, pilot, estimate, space);
  if (scope.observed > MOST_LEARNED_ROWS) await tryEuclideanGuess(search, scope, proposal);
  else await tryGuess(search, { ...scope, guess: proposal.structure, start: proposal.start });
}
