export type { Candidate } from "./choose/index.js";
export { type Column, type Dataset, RowError, type Sites } from "./data/dataset.js";
export type { Response } from "./data/response.js";
export { type DescribeGraphOptions, describeGraph, type GraphDescription } from "./explore/describe-graph.js";
export { type PriorSample, type SampleDatasetOptions, sampleDataset } from "./explore/sample-dataset.js";
export type { LearnedField } from "./fit/fields.js";
export { type DatasetOptions, type Fit, type FitDatasetOptions, fitDataset } from "./fit/fit-dataset.js";
export type { ClassPredictions, NumberPredictions, Predictions } from "./fit/predictions.js";
export { builtInPlugins } from "./plugins.js";
export { type NewPredictions, type NewRows, predictFrom } from "./predict/predict-from.js";
export { decodeFit, encodeFit } from "./saved/file.js";
export type { SavedFit } from "./saved/snapshot.js";
export type { Settings } from "./settings/settings.js";
export type { Structure } from "./structure/structure.js";
export { modelTasks } from "./tasks.js";
export {
  type CrossValidation,
  type CrossValidationOptions,
  crossValidate,
} from "./validation/cross-validate.js";
export type { ClassScores, NumberScores, Scores, Validation } from "./validation/scores.js";
