// @ts-check
const js = require("@eslint/js");

module.exports = [
  js.configs.recommended,
  // tsc finds undefined names, and knows Node's.
  { languageOptions: { sourceType: "commonjs" }, rules: { "no-undef": "off" } },
];
