export type {
  CrossValidationReport,
  Effect,
  Estimate,
  FitReport,
  HeldOut,
  Layout,
  ModelChoice,
  ModelDescription,
  Predictions,
  Surface,
  Timeline,
  Trace,
} from "./content.js";
export { renderCrossValidationReport, renderFitReport } from "./reports.js";
