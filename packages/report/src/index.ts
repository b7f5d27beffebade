export type {
  CrossValidationReport,
  Estimate,
  FitReport,
  HeldOut,
  Layout,
  ModelChoice,
  ModelDescription,
  Predictions,
  Trace,
} from "./content.js";
export { renderCrossValidationReport, renderFitReport } from "./reports.js";
