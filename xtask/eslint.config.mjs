// `cargo xtask test js` copies this to where it installs ESLint.

import js from "@eslint/js";

const names = "AbortController AbortSignal clearInterval clearTimeout console setInterval setTimeout";

export default [
  js.configs.recommended,
  { languageOptions: { globals: Object.fromEntries(names.split(" ").map((name) => [name, "readonly"])) } },
];
