const swc = [
  '@swc/jest',
  { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' }, module: { type: 'commonjs' } },
];

module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.[jt]s$': swc },
  // Node can require() these ES modules, but jest's own loader cannot.
  transformIgnorePatterns: [
    '/node_modules/(?!(entities|stemmer|hyparquet[^/]*|hysnappy|@cloudpss/zstd)/)',
    '<rootDir>/dist/',
  ],
  // import() names the file that tsc will write.
  moduleNameMapper: { '^(\\.\\.?/(?:(?:rows|containers)/.*|rocks|protobuf))\\.js$': '$1' },
  testEnvironmentOptions: { customExportConditions: ['node', 'require', 'default'] },
  setupFiles: ['<rootDir>/test/support/seed.ts'],
  // In jest's sandbox each look-up of a global is slow, and numeric code makes millions.
  sandboxInjectedGlobals: [
    'Math',
    'Map',
    'Set',
    'Object',
    'Array',
    'Number',
    'String',
    'Int32Array',
    'Float32Array',
    'Float64Array',
  ],
  testTimeout: 120_000,
  maxWorkers: 2,
};
