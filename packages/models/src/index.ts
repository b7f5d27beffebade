export type { Candidate } from "./choose/model-search.js";
export { type Column, type Dataset, RowError, type Sites } from "./data/dataset.js";
export { type DescribeGraphOptions, describeGraph, type GraphDescription } from "./explore/describe-graph.js";
export { type PriorSample, type SampleDatasetOptions, sampleDataset } from "./explore/sample-dataset.js";
export type { Fit, NumberFit } from "./fit/fit.js";
export type { FitDatasetOptions } from "./fit/fit-dataset.js";
export { fitDataset } from "./fit/fit-dataset.js";
export type { LearnedField } from "./fit/learned-fields.js";
export type { Variogram } from "./fit/variogram.js";
export { fittedSites, type NewRows } from "./predict/new-rows.js";
export { predictFrom } from "./predict/predict-from.js";
export {
  createPredictor,
  type NewPredictions,
  type Predictor,
  type PredictorOptions,
  type PredictRowsOptions,
} from "./predict/predictor.js";
export type { ClassPredictions, NumberPredictions, Predictions } from "./predictions/predictions.js";
export type { Response } from "./response/response.js";
export { decodeFit, encodeFit } from "./saved/file.js";
export type { SavedFit } from "./saved/saved-fit.js";
export type { DatasetOptions } from "./settings/plugins.js";
export { builtInPlugins } from "./settings/plugins.js";
export type { Settings } from "./settings/settings.js";
export type { Structure } from "./structure/structure.js";
export { modelTasks } from "./tasks.js";
export type { TermEstimate } from "./terms/term.js";
export type { Totals, TotalsRequest } from "./totals/totals.js";
export {
  type CrossValidation,
  type CrossValidationOptions,
  crossValidate,
} from "./validation/cross-validate.js";
export type { ClassScores, NumberScores, Scores, Validation } from "./validation/scores.js";
