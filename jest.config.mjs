const shared = {
  testEnvironment: "node",
  transform: { "\\.(ts|m?js)$": "<rootDir>/test/support/transform.cjs" },
  // These packages ship only as ES modules, which Jest cannot require.
  transformIgnorePatterns: [
    "/node_modules/(?!hyparquet|hysnappy|zstddec|@hpcc-js)",
    "<rootDir>/dist/",
  ],
  modulePathIgnorePatterns: ["<rootDir>/dist/function/", "/fixtures/.*/package\\.json"],
};

// test/behaviour runs in both projects, on the master that each names.
export default {
  testTimeout: 120_000,
  maxWorkers: 2,
  projects: [
    {
      ...shared,
      displayName: "local",
      globals: { KINDLING_TEST_MASTER: "local[2]" },
      testMatch: ["<rootDir>/test/{unit,local,behaviour}/**/*.test.ts"],
    },
    {
      ...shared,
      displayName: "localstack",
      globals: { KINDLING_TEST_MASTER: "localstack" },
      globalSetup: "<rootDir>/test/support/localstack/global-setup.ts",
      globalTeardown: "<rootDir>/test/support/localstack/global-teardown.ts",
      testMatch: ["<rootDir>/test/{localstack,behaviour}/**/*.test.ts"],
    },
  ],
};
