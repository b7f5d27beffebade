export { readOptions } from "./input/sites.js";
export { crossValidationOutcome } from "./outcomes/cv.js";
export { type FitOutcome, fitOutcome } from "./outcomes/fit.js";
export { graphOutcome } from "./outcomes/graph.js";
export { predictOutcome } from "./outcomes/predict.js";
export { sampleOutcome } from "./outcomes/sample.js";
export { FIT_FILE, type Outcome, type Readers, type Run } from "./run.js";
export { counted } from "./words.js";
