import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv/"] },
  js.configs.recommended,
  {
    files: ["xltail/browser/static/*.js"],
    languageOptions: { globals: globals.browser },
    rules: { curly: "error", eqeqeq: "error", "no-shadow": "error", "prefer-const": "error" },
  },
  {
    files: ["xltail/browser/static/worker.js"],
    languageOptions: { sourceType: "script", globals: { ...globals.worker, loadPyodide: "readonly" } },
  },
];
