import type { ModelSearch } from "./model-search.js";
import { tryGeometries, tryGuess, trySmoothness } from "./moves.js";
import type { Scope } from "./scope.js";
import { tryVarying } from "./spread.js";
import { tryReaches } from "./with-features.js";

/** For a graph whose nodes are the table's. */
export async function searchOnGraph(search: ModelSearch, scope: Scope): Promise<void> {
  await tryGuess(search, scope);
  await tryReaches(search);
  await tryGeometries(search, scope);
  await tryVarying(search, scope, "amplitude");
  await trySmoothness(search, scope);
  await tryVarying(search, scope, "tau");
}
