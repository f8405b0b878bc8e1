import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";

const SOURCE = ["{core,lambda,driver,infra}/**/*.ts"];

export default defineConfig(
  globalIgnores(["dist", "**/.cache"]),
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", varsIgnorePattern: "^_", ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: SOURCE,
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/await-thenable": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  { files: ["driver/report/client/**"], languageOptions: { globals: globals.browser } },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["test/**"],
    languageOptions: { globals: globals.jest },
    rules: { "@typescript-eslint/no-explicit-any": "off", "no-sparse-arrays": "off" },
  },
  {
    // Fixtures are jobs as users write them, in every style that the engine must cope with.
    files: ["test/fixtures/**"],
    rules: Object.fromEntries(
      [
        "no-var",
        "prefer-const",
        "prefer-rest-params",
        "require-yield",
        "no-unused-private-class-members",
        "no-useless-assignment",
        "@typescript-eslint/no-namespace",
        "@typescript-eslint/no-require-imports",
        "@typescript-eslint/no-this-alias",
        "@typescript-eslint/no-unused-expressions",
        "@typescript-eslint/no-unused-vars",
      ].map((rule) => [rule, "off"]),
    ),
  },
);
