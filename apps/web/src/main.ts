import { html, render } from "lit-html";
import { warmUp } from "./engine/client.js";
import type { Result } from "./engine/protocol.js";
import { openFiles } from "./page/actions.js";
import { drawMap } from "./page/map-panel.js";
import { resultView } from "./page/result.js";
import { setupView } from "./page/setup.js";
import { type State, watch } from "./page/state.js";

let announced: Result | undefined;

function draw(state: State): void {
  const { shown } = state;
  render(
    html`${setupView(state)}${shown && resultView(shown)}`,
    document.getElementById("steps") as HTMLElement,
  );
  if (!shown) return;
  if (shown.result.layout) drawMap(shown);
  if (announced === shown.result) return;
  announced = shown.result;
  const heading = document.getElementById("result");
  heading?.focus({ preventScroll: true });
  heading?.scrollIntoView();
}

/** The whole window takes a drop, since a browser would otherwise leave the page to show the file. */
function acceptDrops(): void {
  const { classList } = document.body;
  addEventListener("dragover", (event) => {
    event.preventDefault();
    classList.add("dragging");
  });
  addEventListener("dragleave", () => classList.remove("dragging"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    classList.remove("dragging");
    void openFiles([...(event.dataTransfer?.files ?? [])]);
  });
}

warmUp();
acceptDrops();
watch(draw);
