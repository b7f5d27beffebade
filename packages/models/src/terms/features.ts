import type { Hyperparameters, LatentComponent } from "@graph-matern/components";
import { InputError } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { multiply, selectRows, transpose } from "@graph-matern/sparse-linalg";
import { randomEffect } from "@graph-matern/terms";
import * as v from "valibot";
import { count, floats } from "../data/schemas.js";
import type { TermStructure } from "../structure/structure.js";
import type { FeatureScores } from "./feature-scores.js";
import { featureScores, smoothedScores } from "./feature-scores.js";
import type { SavedTerm, TermKind } from "./term.js";

// A linear effect of what describes each node, averaged over its surroundings in the graph, with N(0, sd²) weights.

export interface FeaturesTerm extends TermStructure {
  readonly kind: "features";
  /** The mean number of edges along which the features are averaged. */
  readonly reach: number;
}

interface SavedFeatures extends SavedTerm {
  readonly sd: number;
  readonly count: number;
  /** Nodes × count, row-major. */
  readonly scores: Float64Array;
}

function asMatrix({ count, values }: FeatureScores): CscMatrix {
  const nodes = values.length / count;
  return transpose({
    rows: count,
    columns: nodes,
    columnStart: Int32Array.from({ length: nodes + 1 }, (_, node) => node * count),
    rowIndex: new Int32Array(values.length).map((_, at) => at % count),
    values,
  });
}

function weights(name: string, projection: CscMatrix, sd?: number): LatentComponent {
  const levelOfSite = Int32Array.from({ length: projection.columns }, (_, k) => k);
  return { ...randomEffect(name, { levelOfSite, sd }), projection };
}

const atRows = ({ count, values }: FeatureScores, nodes: Int32Array): CscMatrix =>
  asMatrix({ count, values: selectRows(values, nodes, count) });

export const featuresKind: TermKind<FeaturesTerm, SavedFeatures> = {
  describe: ({ reach }) => (reach > 0 ? `features averaged over ${reach} edges` : "each row's own features"),

  build(term, { dataset: { sites, rowCount }, domain, run }) {
    const { kind, name, reach } = term;
    if (sites.kind !== "edges" || !sites.features) {
      throw new InputError("invalid-argument", "The structure needs `edges` together with `features`.");
    }
    const scores = smoothedScores(featureScores(sites, rowCount), domain.laplacian.graph, reach, run);
    const sdOf = (hyperparameters: Hyperparameters): number => hyperparameters[`sd.${name}`];
    return {
      structure: term,
      component: weights(name, atRows(scores, domain.rows.nodes)),
      save: ({ hyperparameters }) => ({
        kind,
        name,
        sd: sdOf(hyperparameters),
        count: scores.count,
        scores: scores.values,
      }),
      variogram: ({ hyperparameters }) => ({ name, sd: sdOf(hyperparameters) }),
    };
  },

  schema: v.object({ name: v.string(), sd: v.number(), count, scores: floats }),

  restore({ name, sd, count: width, scores: values }, { observedProjection }) {
    const scores = { count: width, values };
    return {
      component: weights(name, multiply(observedProjection, asMatrix(scores)), sd),
      place: ({ sites }) => ({
        projection: atRows(scores, "nodes" in sites ? sites.nodes : new Int32Array(0)),
      }),
    };
  },
};
