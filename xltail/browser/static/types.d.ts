// What the page and the Python side say to each other: form.py, page.py and engine.py write these.

interface Field {
  name: string;
  label: string;
  help: string;
  control: "text" | "lines" | "choice" | "column" | "file";
  placeholder: string;
  choices: [value: string, words: string][];
  typable: boolean;
}

interface Section {
  title: string;
  role: "reading" | "first" | "more";
  fields: Field[];
}

interface Study {
  name: string;
  title: string;
  about: string;
  example: string;
  sections: Section[];
}

interface RuntimeFile {
  name: string;
  url: string;
  size: number;
  sha256: string;
}

interface Settings {
  studies: Study[];
  mostBytes: number;
  /** Only the single file has this: the files that it must fetch, if any. */
  runtime?: RuntimeFile[];
}

/** All that a study is run on. The file to study is `files.data`, and with none it is the example. */
interface Job {
  study: string;
  typed: Record<string, string>;
  files: Record<string, File>;
}

interface Problem {
  message: string;
  fields: string[];
  question?: { field: string; choices: [value: string, words: string][] };
  suggestions?: [field: string, value: string][];
  details?: string;
}

type Answer =
  | { type: "stage"; words: string; share?: number }
  | { type: "saved"; study: string; typed: Record<string, string>; tables: string[] }
  | { type: "table"; columns: string[]; html: string }
  | { type: "preview"; html: string }
  | { type: "study"; title: string; tabs: string[] }
  | { type: "tab"; place: number; html: string }
  | { type: "file"; name: string; content: string }
  | ({ type: "problem" } & Problem)
  | { type: "end" };

interface Engine {
  /** Hands each event to `hear`. Aborting the signal stops the work, and rejects. */
  ask(request: Blob, hear: (answer: Answer) => void, signal: AbortSignal): Promise<void>;
}

/** The little that worker.js uses of Pyodide. */
declare function loadPyodide(options: object): Promise<{
  unpackArchive(archive: ArrayBuffer, format: string, options: { extractDir: string }): void;
  runPython(code: string): (request: Uint8Array, tell: (line: string) => void) => void;
}>;
