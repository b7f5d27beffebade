export { type Suggestions, type SuggestOptions, suggest } from "./suggest.js";
