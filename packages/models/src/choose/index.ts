export { type Candidate, type Choice, chooseStructure } from "./choose.js";
