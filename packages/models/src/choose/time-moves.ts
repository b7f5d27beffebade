import type { Hyperparameters } from "@graph-matern/matern-prior";
import { typicalValue } from "../data/arrays.js";
import { planeRange } from "../fields/levelling.js";
import { hasTies } from "../response/ties.js";
import type { FieldStructure, TermStructure } from "../structure/structure.js";
import { type FieldTerm, LASTING, MAIN } from "../terms/field.js";
import type { SpaceTimeTerm } from "../terms/over-time.js";
import { LOCAL } from "../terms/requested.js";
import { type ModelSearch, type Proposal, STRONG, TIE } from "./model-search.js";
import { without } from "./moves.js";
import type { Scope } from "./scope.js";
import { overTime } from "./time-guess.js";

// Each move changes one term of the best model, whose term MAIN is the space-time field.

/** This many stations inform one mode of a varying amplitude; many visits make each of them count. */
const STATIONS_PER_MODE = 3;
const OBSERVATIONS_PER_MODE = 60;
const FEWEST_MODES = 4;
const MOST_MODES = 20;
/** Linear elements follow a field whose range is this many edges or more. */
const EDGES_PER_RANGE = 3;
/** Of a node among equilateral triangles. */
const AREA_PER_SQUARED_EDGE = Math.sqrt(3) / 2;

export const termsOf = (search: ModelSearch): readonly TermStructure[] =>
  search.best.model.structure.terms ?? [];

export const spaceTimeOf = (terms: readonly TermStructure[]): SpaceTimeTerm =>
  terms.find(({ name }) => name === MAIN) as SpaceTimeTerm;

export function withSpace(search: ModelSearch, space: TermStructure, start?: Hyperparameters): Proposal {
  const terms = termsOf(search).map((term) => (term.name === MAIN ? { ...term, space } : term));
  return search.vary({ terms }, start);
}

function graphField(search: ModelSearch): FieldStructure | undefined {
  const { space } = spaceTimeOf(termsOf(search));
  return space.kind === "field" ? (space as FieldTerm).field : undefined;
}

const stationary = (field: FieldStructure): FieldStructure => ({
  ...field,
  nonstationary: "none",
  modes: undefined,
});

function withField(search: ModelSearch, field: FieldStructure, start?: Hyperparameters): Proposal {
  return withSpace(search, { ...spaceTimeOf(termsOf(search)).space, field }, start);
}

/** Within a boundary, levels the field's variance at the range that it has turned out to have. */
export async function levelSpaceTime(search: ModelSearch): Promise<void> {
  const field = graphField(search);
  if (!(field && search.problem.dataset.boundary)) return;
  const { tau, kappa, smoothness } = search.best.posterior.hyperparameters;
  const levelledAt = planeRange(tau, kappa, smoothness);
  // The level is part of the model's definition, and not for the evidence to choose.
  await search.propose(withField(search, { ...field, levelledAt }), Number.NEGATIVE_INFINITY);
}

export async function tryRougher(search: ModelSearch, { ladder }: Scope): Promise<void> {
  const field = graphField(search);
  const smoothness = ladder.findLast(
    (rung) => Number.isInteger(rung) && rung < (field?.smoothness as number),
  );
  if (!field || smoothness === undefined) return;
  const start = without(search.best.posterior.hyperparameters, /^(tau|amplitude)$/);
  await search.propose(withField(search, { ...field, smoothness }, start), TIE);
}

export async function tryVaryingAmplitude(
  search: ModelSearch,
  scope: Scope,
  stations: number,
): Promise<void> {
  const field = graphField(search);
  const modes = Math.floor(
    Math.min(stations / STATIONS_PER_MODE, scope.observed / OBSERVATIONS_PER_MODE, MOST_MODES),
  );
  // Equal values side by side would drive the amplitude to zero there, and under a log link, zeros drive it to absurd means.
  if (!(field && scope.mayVary && modes >= FEWEST_MODES) || scope.effort > 1 || hasTies(search.best.model))
    return;
  await search.propose(withField(search, { ...field, nonstationary: "amplitude", modes }), STRONG);
}

/** A field that lasts is of the kind of the one that changes, and starts with its range and half its sd. */
export function tryLasting(search: ModelSearch): Promise<boolean> {
  const { hyperparameters } = search.best.posterior;
  const { tau, range, amplitude, sd } = hyperparameters;
  const { space } = spaceTimeOf(termsOf(search));
  const field = graphField(search);
  const lasting = {
    ...space,
    name: LASTING,
    ...(field && { field: stationary(field) }),
  };
  const own: Hyperparameters = field
    ? { [`tau.${LASTING}`]: tau, [`amplitude.${LASTING}`]: amplitude / 2 }
    : { [`range.${LASTING}`]: range, [`sd.${LASTING}`]: sd / 2 };
  const start = { ...hyperparameters, ...own };
  return search.propose(search.vary({ terms: [...termsOf(search), lasting] }, start), STRONG);
}

/**
 * Under a range of a few edges, a point between nodes has far less variance than a node. Where the expected value
 * depends on the variance, as under a log link, that would distort it. So the range is held at what the mesh resolves.
 */
export async function keepResolved(search: ModelSearch, { effort }: Scope): Promise<void> {
  const { model, posterior } = search.best;
  const { rows, laplacian } = model.domain;
  const { volumes } = laplacian.graph;
  const field = graphField(search);
  if (!(field && volumes && rows.projection) || effort === 1) return;
  const area = typicalValue(rows.nodes.length, (row) => volumes[rows.nodes[row]]) as number;
  const shortest = EDGES_PER_RANGE * Math.sqrt(area / AREA_PER_SQUARED_EDGE);
  const { tau, kappa, smoothness } = posterior.hyperparameters;
  const range = planeRange(tau, kappa, smoothness);
  if (range >= shortest) return;
  const held = { kind: "field", name: MAIN, field, tau: tau * (range / shortest) ** 2 };
  if (!(await search.propose(withSpace(search, held), Number.NEGATIVE_INFINITY))) return;
  // A range of the lasting field's own is one more parameter, which must earn its place.
  const terms = termsOf(search).map((term) => (term.name === LASTING ? { ...term, tau: held.tau } : term));
  if (terms.some(({ name }) => name === LASTING)) await search.propose(search.vary({ terms }), -STRONG);
}

/** Each station's own departure, which fades in time. It starts with most of what has passed for noise. */
export function tryLocal(search: ModelSearch): Promise<boolean> {
  const { hyperparameters } = search.best.posterior;
  const { noise, timeScale } = hyperparameters;
  const local = overTime({ kind: "station", name: LOCAL }, spaceTimeOf(termsOf(search)).knots);
  const shares =
    noise === undefined ? undefined : { noise: noise * Math.SQRT1_2, [`sd.${LOCAL}`]: noise * Math.SQRT1_2 };
  const start = {
    ...hyperparameters,
    ...shares,
    ...(timeScale > 0 && { [`timeScale.${LOCAL}`]: timeScale }),
  };
  return search.propose(search.vary({ terms: [...termsOf(search), local] }, start), STRONG);
}

export async function tryWithout(search: ModelSearch, name: string, margin: number): Promise<void> {
  const terms = termsOf(search).filter((term) => term.name !== name);
  if (terms.length < termsOf(search).length) await search.propose(search.vary({ terms }), margin);
}

/** The last move: the field is the same at all times. On a graph it becomes the structure's first. */
export async function tryWithoutChange(search: ModelSearch): Promise<void> {
  const { space } = spaceTimeOf(termsOf(search));
  const field = graphField(search);
  const terms = termsOf(search).filter(({ name }) => ![MAIN, LASTING, LOCAL].includes(name));
  const isAsked = search.problem.settings.nonstationary !== undefined;
  const changes = field
    ? { fields: [isAsked ? field : stationary(field)], terms }
    : { terms: [space, ...terms] };
  await search.propose(
    search.vary(changes, without(search.best.posterior.hyperparameters, /^(tau|range|amplitude|sd$)/)),
    0,
  );
}
