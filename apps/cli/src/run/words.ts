export { counted } from "@graph-matern/workflow";
