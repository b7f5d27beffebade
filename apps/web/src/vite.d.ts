// What Vite makes of an import with one of these suffixes.
declare module "*?worker&inline" {
  const InlineWorker: new () => Worker;
  export default InlineWorker;
}

declare module "*?raw" {
  const text: string;
  export default text;
}
