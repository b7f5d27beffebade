import type { RunOptions } from "@graph-matern/core";
import { icosahedralSphere } from "@graph-matern/datasets";
import { delaunayGraph, EARTH_RADIUS, lonLatPoints } from "@graph-matern/graphs";
import { laplacian, volume } from "@graph-matern/laplacians";
import { maternPrior } from "@graph-matern/matern-prior";
import type { Study } from "../../runner/study.js";
import { percent } from "../../runner/style.js";
import {
  covarianceAlong,
  covarianceFigure,
  errorsOf,
  graphCovariances,
  precisionOf,
  profileAlong,
  shareOfNonzeros,
  sphereLaplacian,
} from "./sphere-field.js";

function measure(subdivisions: number, run: RunOptions) {
  const points = icosahedralSphere(subdivisions);
  const { longitude, latitude, coordinates } = points;
  const size = latitude.length;
  const meridian = [...latitude.keys()]
    .filter((i) => Math.abs(coordinates[3 * i + 1]) < 1e-9 && coordinates[3 * i] > -1e-9)
    .sort((a, b) => latitude[b] - latitude[a]);
  const profile = profileAlong(points, meridian);

  // Lengths on the globe are in km, so τ = 1 on the unit sphere is 1/R² here.
  const mesh = laplacian(delaunayGraph(lonLatPoints(longitude, latitude)), volume());
  const meshPrior = maternPrior(mesh, { smoothness: 2, tau: EARTH_RADIUS ** -2, amplitude: 1 });
  const graph = sphereLaplacian(points, 2);
  const { full, truncated } = graphCovariances(graph, profile, run);
  const curves = {
    graph: full,
    "graph, √n terms": truncated,
    "finite elements": covarianceAlong(meshPrior, profile, run),
  };
  return {
    size,
    profile,
    curves,
    errors: Object.entries(curves).map(([model, curve]) => ({ model, ...errorsOf(curve, profile) })),
    nonzeros: {
      graph: shareOfNonzeros(precisionOf(graph)),
      finiteElements: shareOfNonzeros(precisionOf(mesh)),
    },
  };
}

export const sphereTriangulated: Study = {
  name: "sphere-triangulated",
  title: "The triangulated sphere: the graph model beside finite elements",
  run({ quick, run }) {
    const results = (quick ? [6, 9] : [17, 19, 22]).map((subdivisions) => measure(subdivisions, run));
    return {
      data: results,
      notes: [
        "Icosahedral points; ε-graph with h = 2 n^(−1/4) against cotangent weights with lumped areas; τ = 1, s = 2.",
        "The paper gives figures and no numbers: finite elements are almost exact and sparser, and the truncated graph model is fairly accurate.",
      ],
      tables: [
        {
          title: "Error of the covariance along a meridian, as a share of the exact variance",
          columns: ["model", "n", "variance", "largest elsewhere"],
          rows: results.flatMap(({ size, errors }) =>
            errors.map(({ model, variance, elsewhere }) => [
              model,
              size,
              percent(variance),
              percent(elsewhere),
            ]),
          ),
        },
        {
          title: "Nonzeros of the precision matrix",
          columns: ["n", "graph", "finite elements"],
          rows: results.map(({ size, nonzeros }) => [
            size,
            percent(nonzeros.graph),
            percent(nonzeros.finiteElements),
          ]),
        },
      ],
      figures: [covarianceFigure("sphere-triangulated", results)],
    };
  },
};
