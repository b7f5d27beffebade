/** Languages in which spreadsheets commonly write dates. English comes first, and so wins any clash. */
const LANGUAGES = ["en", "de", "de-AT", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "pl", "tr", "ru"];

const SHORTEST_ABBREVIATION = 3;

const bare = (word: string): string =>
  word
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\p{M}.]/gu, "");

/** As a month is named alone, and within a date, where some languages decline it. */
function namesIn(language: string): string[][] {
  const formats = [{}, { day: "numeric" } as const].map(
    (day) => new Intl.DateTimeFormat(language, { month: "long", timeZone: "UTC", ...day }),
  );
  return Array.from({ length: 12 }, (_, month) =>
    formats.map((format) => {
      const parts = format.formatToParts(Date.UTC(2001, month, 15));
      return bare(parts.find(({ type }) => type === "month")?.value ?? "");
    }),
  );
}

/** The abbreviations of German and Dutch spreadsheets that are no beginning of their month's name. */
const IRREGULAR = [
  ["mrz", 3],
  ["mrt", 3],
] as const;

const months = new Map<string, number>(IRREGULAR);
let languagesRead = 0;

function addLanguage(language: string): void {
  const names = namesIn(language);
  names.forEach((forms, index) => {
    for (const name of forms) {
      for (let length = SHORTEST_ABBREVIATION; length <= name.length; length++) {
        const start = name.slice(0, length);
        const isShared = names.some((other, at) => at !== index && other[0].startsWith(start));
        if (!isShared && !months.has(start)) months.set(start, index + 1);
      }
    }
  });
}

/** The month from 1 that a name or its abbreviation stands for. Languages are read only as they are needed. */
export function monthNamed(word: string): number | undefined {
  const name = bare(word);
  while (!months.has(name) && languagesRead < LANGUAGES.length) addLanguage(LANGUAGES[languagesRead++]);
  return months.get(name);
}
