const { availableParallelism } = require('node:os');

// The install check points this at the oldest supported aws-cdk-lib.
const { CDK_MODULES } = process.env;

/** Not the AWS SDK, which would fail to recognize a Date that was made in the sandbox. */
const LARGE_LIBRARIES = 'aws-cdk-lib|constructs|typescript';

/** `npm test` leaves these out, and `npm run test:slow` runs them. */
const SLOW = [
  'cli/pages',
  'cli/status',
  'docs',
  'example',
  'infra/size',
  'lambda/cloudformation/bundle',
  'lambda/cloudformation/scale',
  'lambda/survey/history-quota',
  'lambda/survey/public-alarms',
  'model/bake',
  'model/model',
  'sandbox',
].map((name) => `<rootDir>/test/${name}.test.ts`);

const common = {
  moduleNameMapper: CDK_MODULES ? { '^(aws-cdk-lib|constructs)(/.*)?$': `${CDK_MODULES}/$1$2` } : {},
  roots: ['<rootDir>/test'],
  testEnvironment: '<rootDir>/test/support/jest/sandbox.js',
  setupFiles: ['<rootDir>/test/support/environment.ts'],
  setupFilesAfterEnv: ['<rootDir>/test/support/clean-up.ts'],
  transform: {
    [`/node_modules/(${LARGE_LIBRARIES})/.*\\.js$`]: '<rootDir>/test/support/jest/load-once.js',
    '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2022' } }],
  },
  // p-map is published as an ES module only.
  transformIgnorePatterns: [`/node_modules/(?!(p-map|${LARGE_LIBRARIES})/)`, '<rootDir>/dist/'],
};

module.exports = {
  projects: [
    { ...common, displayName: 'quick', testMatch: ['**/*.test.ts'], testPathIgnorePatterns: SLOW },
    { ...common, displayName: 'slow', testMatch: SLOW },
  ],
  testTimeout: 180_000,
  // Jest would leave a core unused. One worker more keeps the cores busy while a test waits on a real clock.
  maxWorkers: availableParallelism() + 1,
  // aws-cdk-lib never lets go of a token, and so keeps every app that a worker has made.
  workerIdleMemoryLimit: '1500MB',
};
