export { type Choice, chooseStructure } from "./choose.js";
export type { Candidate } from "./contest.js";
