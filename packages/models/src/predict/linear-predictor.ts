import { allocateDraws } from "@graph-matern/components";
import type { MeanAndSd, Posterior, UnknownDraws } from "@graph-matern/inference";
import { addScaledInto, type CscMatrix, transpose, transposeTimes } from "@graph-matern/sparse-linalg";
import { meshOf } from "../domain/layout.js";
import { fieldName, onOwnNodes, type RestoredModel } from "../saved/restore.js";
import type { SavedFit } from "../saved/saved-fit.js";
import { CellTable } from "./cell-table.js";
import { addResidualsInto, type PlacedRows } from "./placement.js";
import { KeyedNormals } from "./residual-draws.js";

const times = (matrix: CscMatrix, block: Float64Array): Float64Array =>
  transposeTimes(transpose(matrix), block);

/** Reads one posterior at new rows. */
export class LinearPredictor {
  readonly #saved: SavedFit;
  readonly #model: RestoredModel;
  readonly #posterior: Posterior;
  /** For a prior of fields alone, on a mesh. */
  readonly #table?: CellTable;
  #meanAtNodes?: Float64Array;
  #drawn?: { readonly normals: KeyedNormals; readonly unknowns: UnknownDraws };

  constructor(saved: SavedFit, model: RestoredModel, posterior: Posterior) {
    this.#saved = saved;
    this.#model = model;
    this.#posterior = posterior;
    const mesh = model.terms.length === 0 ? saved.layout && meshOf(saved.layout) : undefined;
    this.#table =
      mesh &&
      new CellTable(mesh, saved.observations.covariates, (projection, covariates) =>
        posterior.predictAt({ projections: this.#ofFields(projection), covariates }),
      );
  }

  #ofFields(onNodes: CscMatrix): Record<string, CscMatrix> {
    return Object.fromEntries(
      this.#model.fields.map((field, f) => [fieldName(f), onOwnNodes(field, onNodes)]),
    );
  }

  #projections({ onNodes, terms }: PlacedRows): Record<string, CscMatrix> {
    const ofTerms = this.#model.terms.map(({ component }, t) => [component.name, terms[t].projection]);
    return { ...(onNodes && this.#ofFields(onNodes.projection)), ...Object.fromEntries(ofTerms) };
  }

  #bends({ onNodes, rows }: PlacedRows): Float64Array {
    if (!onNodes?.inCells) return new Float64Array(rows.rowCount);
    if (!this.#meanAtNodes) {
      this.#meanAtNodes = new Float64Array(this.#model.nodeCount);
      for (const [f, { projection }] of this.#model.fields.entries()) {
        const { mean } = this.#posterior.components[fieldName(f)].unknowns;
        addScaledInto(this.#meanAtNodes, projection ? times(projection, mean) : mean, 1);
      }
    }
    return onNodes.inCells.bend(this.#meanAtNodes);
  }

  /** The variances of the residuals of the fields. */
  #residuals({ onNodes }: PlacedRows): Float64Array | undefined {
    const inCells = onNodes?.inCells;
    return inCells && this.#table
      ? inCells.residualsGiven(this.#table.cornerVariances(inCells))
      : onNodes?.variances;
  }

  moments(placed: PlacedRows): MeanAndSd {
    const { onNodes, terms, covariates } = placed;
    const { mean, sd } =
      onNodes?.inCells && this.#table
        ? this.#table.read(onNodes.inCells, covariates)
        : this.#posterior.predictAt({ projections: this.#projections(placed), covariates });
    // The bends come first, as their kriging also serves the residuals.
    addScaledInto(mean, this.#bends(placed), 1);
    const residuals = new Float64Array(sd.length);
    for (const variances of [this.#residuals(placed), ...terms.map((term) => term.variances)]) {
      if (variances) addScaledInto(residuals, variances, 1);
    }
    for (let row = 0; row < sd.length; row++) sd[row] = Math.sqrt(sd[row] ** 2 + residuals[row]);
    return { mean, sd };
  }

  meanShift(placed: PlacedRows): Float64Array {
    return this.#posterior.meanShift({
      projections: this.#projections(placed),
      covariates: placed.covariates,
    });
  }

  /** Rows × count. The unknowns of the last count and seed are kept. */
  draw(placed: PlacedRows, count: number, seed: number): Float64Array {
    if (this.#drawn?.normals.count !== count || this.#drawn.normals.seed !== seed) {
      this.#drawn = {
        unknowns: this.#posterior.drawUnknowns(count, seed),
        normals: new KeyedNormals(count, seed),
      };
    }
    const { components, coefficients } = this.#drawn.unknowns;
    const { rowCount } = placed.rows;
    const block = allocateDraws(rowCount, count);
    for (const [name, projection] of Object.entries(this.#projections(placed))) {
      addScaledInto(block, times(projection, components[name]), 1);
    }
    const intercept = this.#saved.mean === "zero" ? [] : [new Float64Array(rowCount).fill(1)];
    const columns = [...intercept, ...placed.covariates.map(({ values }) => values)];
    const bends = this.#bends(placed);
    for (let row = 0; row < rowCount; row++) {
      for (let k = 0; k < count; k++) {
        let sum = bends[row];
        for (let c = 0; c < columns.length; c++) sum += columns[c][row] * coefficients[c * count + k];
        block[row * count + k] += sum;
      }
    }
    addResidualsInto(
      block,
      this.#saved,
      { ...placed, residuals: this.#residuals(placed) },
      this.#drawn.normals,
    );
    return block;
  }
}
